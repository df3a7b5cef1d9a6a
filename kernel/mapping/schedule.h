/* Decides when to take a survey, which is a sample of committed events for load balancing, and how
 * densely to sample. */
#pragma once

#include "kernel/warp/warp.h"

/* A survey samples events for at least this long, since over a shorter time a thread that loses its
 * core for a moment would look overloaded. */
#define LEAST_SURVEY_SECONDS 2e-3

enum {
    SURVEY_ROUNDS = 8 /* Sampling events for load balancing lasts at least this many GVT rounds. */
};

/* The PE that closes a GVT round calls this. `committed` is the recent number of events
 * committed in a round. */
void schedule_sampling(struct warp *warp, double now, uint64_t committed);
