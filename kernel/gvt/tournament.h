/* How the PEs meet, for a GVT round or at a barrier, in steps that grow as the log of their number.
 *
 * Matches form a binary tree over the PEs. The later of two sides goes on, and takes both sides'
 * reports with it. So no PE waits here, no word is shared by more than two, and the winner is the
 * last of all to arrive. */
#pragma once

#include "kernel/warp/warp.h"

/* Whether this PE wins the round; if so, `tally` has the reports of all. */
bool tournament_report(struct pe *pe, uint64_t round, struct gvt_report *tally);

/* Whether it wins this phase of a pause. */
bool tournament_arrive(const struct pe *pe, uint64_t phase);

void report_add(struct gvt_report *sum, const struct gvt_report *part);
