/* Times one run of a user's model, on real cores or on a modelled machine. Each run has a process
 * of its own, so that a model's global variables start afresh and its output stays out of the
 * profile. */
#pragma once

#include "kernel/plan.h"

struct timing {
    uint64_t committed, safe_events;
    double committed_time;
    bool cut_short; /* The time limit ended the run. */
    /* The seconds for each committed event: in all, of fossil collection, and, on the virtual
     * engine, of a sequential run. */
    double each, fossil, sequential;
};

bool timing_take(const struct plan *plan, struct timing *timing, kw_error *error);
