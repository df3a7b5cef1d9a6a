/* Decides when to take a survey, and how densely to sample for it. */
#pragma once

#include "kernel/warp/warp.h"

enum {
    SURVEY_ROUNDS = 8 /* A survey lasts at least this many GVT rounds. */
};

/* The PE that closes a GVT round calls this. `committed` is the recent number of events
 * committed in a round. */
void schedule_sampling(struct warp *warp, double now, uint64_t committed);
