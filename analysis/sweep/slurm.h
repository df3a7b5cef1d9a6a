/* Does the jobs that have no row yet as Slurm job arrays, one for each kind of job. */
#pragma once

#include "analysis/sweep/runner.h"

/* Each task runs this program's `sweep` with `--task KIND:COUNT:INDEX`. Call it between pool_begin
 * and pool_end. `options->width` bounds the tasks of an array. */
enum sweep_end slurm_run(struct journal *rows, const struct runner_options *options,
                         kw_error *error);

/* Reads the value of --task. */
bool slurm_read_share(const char *text, struct share *share);
