/* Orders the virtual PEs by the time of their next step, in a tournament tree with the earliest
 * at its root. Among PEs due at the same time the one booked first wins, so PEs whose steps cost
 * nothing take turns. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    AGENDA_PE_BITS = 16
};

struct booking {
    double time;
    /* The booking's serial number in the high bits, and the PE's index in the low bits. */
    uint64_t ticket;
};

struct agenda {
    struct booking *nodes;
    size_t leaves;
    uint64_t bookings;
};

/* Every PE starts with a time of infinity, which means that no step is booked. Returns false if
 * memory ran out. */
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
