/* Decides when to look at the mapping, and what the next leg is to have. */
#pragma once

#include "kernel/warp/warp.h"

void review_start(struct warp *warp);

/* Before each leg on threads. Says whether a pause is wanted at once, to end it. */
bool review_begin_leg(struct warp *warp);

/* For whoever publishes a GVT, just before. Says whether a pause is wanted. */
bool review_watch(struct pe *closer, const struct gvt_report *tally);

/* For the leader of a pause, once fossils are freed. Says whether the run must come to rest. */
bool review_decide(struct pe *leader);

/* For a PE that runs alone, now and then. Says whether the leg must end. */
bool review_alone(struct warp *warp);

/* Between legs. Changes the owners, and returns how many LPs have a new one. */
uint64_t review_apply(struct warp *warp);
