/* Supports the folders of release 0.1.0, whose journal/identity records neither the number of runs
 * nor the input files. Both are worked out from the folder's other files. */
#pragma once

#include "analysis/sweep/identity.h"
#include "analysis/sweep/program.h"

struct old_plan {
    size_t planned;   /* The number of planned runs, or 0 if it is unknown. */
    size_t last_run;  /* Rows with higher numbers are sequential baselines, not planned runs. */
    bool same_inputs; /* Whether the runs' input files are known to be unchanged. */
};

/* Works out the plan of the folder at `path`, which is open as `folder`. `parts` may be NULL. */
struct old_plan old_plan_recover(const char *path, int folder, const struct identity *identity,
                                 const struct parts *parts);
