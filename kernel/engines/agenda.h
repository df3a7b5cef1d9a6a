/* When each virtual PE next takes a step: a tournament tree with the earliest at its root.
 * Of PEs due at the same time the one booked first wins, so that steps that cost nothing rotate. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    AGENDA_PE_BITS = 16
};

struct booking {
    double time;
    uint64_t ticket; /* the order of booking, above the PE's index */
};

struct agenda {
    struct booking *nodes;
    size_t leaves;
    uint64_t bookings;
};

/* Every PE starts with no booking, which is a time of infinity. */
bool agenda_init(struct agenda *agenda, uint32_t pes);
void agenda_destroy(struct agenda *agenda);
void agenda_book(struct agenda *agenda, uint32_t pe, double time);

static inline double agenda_time_of(const struct agenda *agenda, uint32_t pe)
{
    return agenda->nodes[agenda->leaves + pe].time;
}

static inline uint32_t agenda_first(const struct agenda *agenda)
{
    return agenda->nodes[1].ticket % (1U << AGENDA_PE_BITS);
}
