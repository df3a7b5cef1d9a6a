/* What --schedule-seed does to the virtual engine's timing. Each seed draws its own kind of
 * weather, so that some schedules are calm and some hold PEs or messages up for a long time. */
#pragma once

#include <kneewarp/random.h>
#include <stdbool.h>

struct jitter {
    kw_rng rng;
    double typical_event; /* in modelled seconds: the unit of every delay */
    double stall_chance, message_chance, cancellation_chance;
    double mean_delay; /* in typical events */
    uint32_t longest_batch;
};

void jitter_init(struct jitter *jitter, uint64_t seed);

/* The delay after a step of a PE whose events take `event_seconds` on average. That must leave
 * out waiting, or each delay would lengthen the next. */
double jitter_step(struct jitter *jitter, double event_seconds);
double jitter_message(struct jitter *jitter, bool cancellation);
