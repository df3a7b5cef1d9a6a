/* When to take a survey, and how densely to sample for it. */
#pragma once

#include "kernel/warp/warp.h"

enum {
    SURVEY_ROUNDS = 8 /* of GVT, at least */
};

/* For whoever publishes a GVT. `committed` is the events of a round, lately. */
void schedule_sampling(struct warp *warp, double now, uint64_t committed);
