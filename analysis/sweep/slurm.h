/* Runs the jobs of a sweep that have no result row yet as Slurm job arrays, one for each kind of
 * job. */
#pragma once

#include "analysis/sweep/runner.h"

/* How long the sweep waits for Slurm, in seconds. Only tests change these values. */
extern struct slurm_patience {
    /* The first pause between polls or retries. Later ones grow, to spare Slurm's controller, which
     * all users share. */
    double first_pause;
    double outage;          /* The wait for a Slurm controller that does not answer. */
    double lost_submission; /* The wait for tasks to appear after sbatch timed out. */
    /* The wait for rows to become visible after their tasks have ended. */
    double late_rows;
} slurm_patience;

/* Submits the missing jobs and waits for them. Call it between children_begin and children_end.
 * `options->width` limits the number of tasks in an array. */
enum sweep_end slurm_run(struct journal *rows, const struct runner_options *options,
                         kw_error *error);
