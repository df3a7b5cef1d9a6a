/* An epoch is a run of GVT rounds long enough for rates to mean something. The PEs hand in their
 * running totals only in its last round, so the other rounds stay cheap. */
#pragma once

#include "kernel/warp/warp.h"

void epoch_begin_run(struct warp *warp, double coreless);
void epoch_hand_in(struct pe *pe);

/* For whoever publishes a GVT, just before: ends the epoch, or says that the next round will. */
void epoch_advance(struct pe *closer, const struct gvt_report *tally);
