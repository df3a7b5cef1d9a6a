/* Does the jobs that have no row yet as Slurm job arrays, one for each kind of job. */
#pragma once

#include "analysis/sweep/runner.h"

/* In seconds. Only tests change it. */
extern struct slurm_patience {
    double first_pause;     /* others share the controller, so pauses grow from this */
    double outage;          /* with a controller that does not answer */
    double lost_submission; /* with tasks that may yet appear, after sbatch timed out */
    double late_rows;       /* with rows that are not to be seen when their tasks have ended */
} slurm_patience;

/* Call it between pool_begin and pool_end. `options->width` bounds the tasks of an array. */
enum sweep_end slurm_run(struct journal *rows, const struct runner_options *options,
                         kw_error *error);
