/* Orders the virtual PEs by the time of their next step, in a tournament tree with the earliest at
 * its root. Among PEs due at the same time, the one whose step was booked first wins, so PEs whose
 * steps cost nothing take turns. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    STEP_QUEUE_PE_BITS = 16
};

struct booking {
    double time;
    /* This breaks ties in time. It has the booking's serial number in its high bits, and the PE's
     * index in its low bits. */
    uint64_t ticket;
};

struct step_queue {
    struct booking *nodes;
    size_t leaves;
    uint64_t bookings;
};

/* Every PE starts with a time of infinity, which means that no step is booked. Returns false if
 * memory ran out. */
bool step_queue_init(struct step_queue *steps, uint32_t pes);
void step_queue_destroy(struct step_queue *steps);
void step_queue_book(struct step_queue *steps, uint32_t pe, double time);

static inline double step_queue_time_of(const struct step_queue *steps, uint32_t pe)
{
    return steps->nodes[steps->leaves + pe].time;
}

static inline uint32_t step_queue_first(const struct step_queue *steps)
{
    return steps->nodes[1].ticket % (1U << STEP_QUEUE_PE_BITS);
}
