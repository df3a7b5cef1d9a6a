/* An *epoch* is the time between two decisions of the controller: a series of GVT rounds that is
 * long enough to measure rates over. The PEs publish their running totals only in its last round,
 * so the other rounds stay cheap. */
#pragma once

#include "kernel/warp/warp.h"

/* Records the run's start. `coreless` is the share of PEs that have no core at any moment. */
void epoch_begin_run(struct warp *warp, double coreless);
/* Publishes the PE's running totals, for the PE that will end the epoch. */
void epoch_hand_in(struct pe *pe);

/* Ends the epoch (the controller's period of measurement) if this round is its last, and decides
 * whether the next round will end one. The PE that closes a GVT round calls this just before it
 * publishes the result. */
void epoch_advance(struct pe *closer, const struct gvt_report *tally);

/* Starts the controller's measurements afresh after the mapping has changed, since those so far
 * describe the old mapping. */
void epoch_restart(struct warp *warp, const struct gvt_report *tally);

/* Ends a period of measurement for a PE that runs alone. The controller has nothing to decide, but
 * a row of the trace is still written. */
void epoch_end_alone(struct warp *warp, const struct gvt_report *tally);
