/* Runs, on this machine, the jobs of a sweep that have no result row yet. */
#pragma once

#include "analysis/sweep/journal.h"

/* Reports progress. `seconds_left` is NaN until there is enough data for an estimate. */
typedef void sweep_progress_fn(const struct journal *rows, double seconds_left, void *user);

/* The jobs that one Slurm task does: every `count`th job of this kind, starting at `index`. */
struct share {
    enum job_kind kind;
    uint64_t index, count;
};

struct runner_options {
    /* The number of runs on the virtual engine that may go at once. Only slurm_run accepts 0, which
     * selects its default. */
    size_t width;
    /* The jobs to do, or NULL for all of them. runs.csv is kept up to date only with NULL. */
    const struct share *share;
    sweep_progress_fn *progress;
    void (*notice)(const char *text, void *user);
    void *user;
};

/* Runs the missing jobs. Call it between children_begin and children_end. */
enum sweep_end runner_run(struct journal *rows, const struct runner_options *options,
                          kw_error *error);
