/* Finds a better place for LPs, from a sample of committed events.
 *
 * A layout is priced by its *makespan*: the sum, over slices of the run, of the busiest PE's work
 * and messages. So it must share out each moment's work, and not only the total. The rivals are
 * blocks, interleavings, and the present layout refined by moving runs of LPs one at a time. That
 * is fitted to the earlier slices, and all are priced on the later, so a passing pattern wins
 * nothing. */
#pragma once

#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

struct proposal {
    struct layout layout; /* the caller frees its table */
    double gain;          /* the share of the makespan saved; 0 with no memory to find out */
    uint64_t steps;       /* that it took, for the virtual engine to charge */
};

struct proposal balance_propose(const struct survey *survey);
