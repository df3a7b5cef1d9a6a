/* Does the jobs that have no row yet, on this machine. */
#pragma once

#include "analysis/sweep/journal.h"

/* `seconds_left` is NaN while there is nothing to judge by. */
typedef void sweep_progress_fn(const struct journal *rows, double seconds_left, void *user);

/* A Slurm task's part: of the jobs of one kind, every `count`th from the `index`th. */
struct share {
    enum job_kind kind;
    uint64_t index, count;
};

struct runner_options {
    size_t width;              /* virtual runs at once; only slurm_run takes 0, for its default */
    const struct share *share; /* NULL for every job; only then is runs.csv kept up to date */
    sweep_progress_fn *progress;
    void (*notice)(const char *text, void *user);
    void *user;
};

/* Call it between pool_begin and pool_end. */
enum sweep_end runner_run(struct journal *rows, const struct runner_options *options,
                          kw_error *error);
