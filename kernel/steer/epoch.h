/* An epoch is a series of GVT rounds long enough to measure rates over. The PEs publish their
 * running totals only in its last round, so the other rounds stay cheap. */
#pragma once

#include "kernel/warp/warp.h"

/* Records the run's start. `coreless` is the share of PEs that have no core at any moment. */
void epoch_begin_run(struct warp *warp, double coreless);
/* Publishes the PE's running totals, for the PE that will end the epoch. */
void epoch_hand_in(struct pe *pe);

/* Ends the epoch, or announces that the next round will. The PE that closes a GVT round calls
 * this just before it publishes the result. */
void epoch_advance(struct pe *closer, const struct gvt_report *tally);

/* Starts a fresh epoch for a new leg, since the measurements so far describe another mapping. */
void epoch_restart(struct warp *warp, const struct gvt_report *tally);

/* Ends an epoch of a PE that runs alone. It has nothing to steer, but still writes the trace. */
void epoch_end_alone(struct warp *warp, const struct gvt_report *tally);
