/* Adds the random delays of --schedule-seed to the virtual engine. The seed also decides how likely
 * and how long the delays are. So some seeds barely disturb the run, and others hold PEs or
 * messages up for a long time. */
#pragma once

#include <kneewarp/random.h>
#include <stdbool.h>

struct jitter {
    kw_rng rng;
    /* The mean modelled seconds that an event takes. Every delay is scaled by this time. */
    double typical_event;
    double stall_chance, message_chance, cancellation_chance;
    double mean_delay; /* The mean delay, as a multiple of `typical_event`. */
    uint32_t longest_batch;
};

void jitter_init(struct jitter *jitter, uint64_t seed);

/* Returns the delay after a step of a PE whose events take `event_seconds` on average. That
 * average must leave out waiting, or each delay would lengthen the next. */
double jitter_step(struct jitter *jitter, double event_seconds);
double jitter_message(struct jitter *jitter, bool cancellation);
