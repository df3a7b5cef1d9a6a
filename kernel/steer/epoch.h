/* An epoch is a run of GVT rounds long enough for rates to mean something. The PEs hand in their
 * running totals only in its last round, so the other rounds stay cheap. */
#pragma once

#include "kernel/warp/warp.h"

void epoch_begin_run(struct warp *warp, double coreless);
void epoch_hand_in(struct pe *pe);

/* For whoever publishes a GVT, just before: ends the epoch, or says that the next round will. */
void epoch_advance(struct pe *closer, const struct gvt_report *tally);

/* For a new leg, whose PEs or LPs the epoch so far does not describe. */
void epoch_restart(struct warp *warp, const struct gvt_report *tally);

/* A PE that runs alone has nothing to steer, but still writes the trace. */
void epoch_end_alone(struct warp *warp, const struct gvt_report *tally);
