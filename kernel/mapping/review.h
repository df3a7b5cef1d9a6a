/* Decides when to review the mapping of LPs to PEs, and which PE count and layout to use next. A
 * change ends the current *leg* of the run and begins another. */
#pragma once

#include "kernel/warp/warp.h"

void review_start(struct warp *warp);

/* Call this before each leg on threads. It returns true if a pause must end the leg at once. */
bool review_begin_leg(struct warp *warp);

/* The PE that closes a GVT round calls this just before it publishes the result. It returns true
 * if the mapping needs a pause. */
bool review_watch(struct pe *closer, const struct gvt_report *tally);

/* The leader of a pause calls this once fossils are freed. It returns true if the mapping is to
 * change, which ends the leg. */
bool review_decide(struct pe *leader);

/* A PE that runs alone calls this now and then. It returns true if the mapping is to change, which
 * ends the leg. */
bool review_alone(struct warp *warp);

/* Applies the chosen mapping between legs, and returns how many LPs have a new owner. */
uint64_t review_apply(struct warp *warp);
