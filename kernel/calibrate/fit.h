/* Adjusts a machine's costs until the virtual engine takes as long for a model as real runs did.
 * Each kind of run settles the costs that it adds to the kind before it. */
#pragma once

#include "kernel/calibrate/measure.h"
#include "kernel/calibrate/timing.h"

enum run_kind {
    RUN_SEQUENTIAL,
    RUN_ONE_PE,  /* Time Warp on one PE, which saves and collects but shares nothing. */
    RUN_TWO_PES, /* Two PEs, with no safe events. */
    RUN_SAFE,    /* Two PEs, with safe events. */
    RUN_KINDS
};

/* Runs the model on the virtual engine. */
typedef bool model_run_fn(void *user, enum run_kind kind, const struct machine *machine,
                          struct timing *timing, kw_error *error);

struct fitting {
    struct timing real[RUN_KINDS];
    uint32_t kinds; /* Only this many kinds of run were timed. */
    model_run_fn *run;
    void *user;
};

bool fit_costs(struct calibration *calibration, const struct fitting *fitting, kw_error *error);
