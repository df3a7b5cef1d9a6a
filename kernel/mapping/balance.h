/* Finds a better layout (an assignment of LPs to PEs), from a sample of committed events.
 *
 * The sample is cut into slices of time. A layout is judged by its makespan: the sum, over the
 * slices, of the time that the busiest PE spends on events and messages. So a good layout shares
 * out each moment's work, and not only the total.
 *
 * The candidates are one block of LPs for each PE, several smaller blocks, round-robin, and a
 * refinement of the current layout. The refinement is fitted to the earlier slices and all
 * candidates are judged on the later ones, so fitting a short-lived pattern gains nothing. */
#pragma once

#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

struct proposal {
    struct layout layout; /* The caller frees the layout's table. */
    /* The fraction of the makespan that the layout saves. It is 0 if no better layout was found or
     * memory ran out. */
    double gain;
    /* The number of steps that the search took. The virtual engine charges modelled time for
     * each. */
    uint64_t steps;
};

struct proposal balance_propose(const struct survey *survey);
