/* A tournament lets the PEs meet, for a GVT round or at a barrier, in a number of steps that is
 * logarithmic in the number of PEs.
 *
 * Matches form a binary tree over the PEs. Of the two PEs that reach a match, the later one goes on
 * to the next, and takes the sum of their reports with it. So no PE waits here, only two PEs share
 * any word, and the PE that wins at the root is the last of all to arrive. */
#pragma once

#include "kernel/warp/warp.h"

/* Enters this PE's report, and returns whether it was the last in this round. If so, `tally` is the
 * sum of all reports. */
bool tournament_report(struct pe *pe, uint64_t round, struct gvt_report *tally);

/* Returns whether this PE is the last to reach the barrier that ends this phase of a pause. */
bool tournament_arrive(const struct pe *pe, uint64_t phase);

void report_add(struct gvt_report *sum, const struct gvt_report *part);
