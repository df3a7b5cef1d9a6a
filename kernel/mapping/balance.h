/* Finds a better placement of LPs, from a sample of committed events.
 *
 * A layout is priced by its makespan: the sum, over time slices of the run, of the busiest PE's
 * work and messages. So a good layout shares out each moment's work, and not only the total. The
 * candidates are blocks, two interleavings, and a refinement of the present layout. The
 * refinement is fitted to the earlier slices and all candidates are priced on the later ones, so
 * a short-lived pattern gains nothing. */
#pragma once

#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

struct proposal {
    struct layout layout; /* The caller frees the layout's table. */
    /* The share of the makespan saved. It is 0 if no gain was found or memory ran out. */
    double gain;
    /* The steps that the search took, which the virtual engine charges for. */
    uint64_t steps;
};

struct proposal balance_propose(const struct survey *survey);
