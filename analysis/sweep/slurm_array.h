/* What one job array asks of Slurm: its tasks, their memory, and the script that they run. */
#pragma once

#include "analysis/sweep/runner.h"
#include "analysis/sweep/slurm_call.h"
#include <limits.h>

struct array {
    const struct journal *rows;
    char folder[PATH_MAX], program[PATH_MAX], start[PATH_MAX];
    /* The job name. It comes from the folder's path, so that a restarted sweep finds its tasks. */
    char name[32];
    enum job_kind kind;
    size_t most_tasks; /* The most tasks in an array, or 0 if the cluster allows no arrays. */
    bool asks_memory;
};

/* Initialises the array. `width` is the user's limit on the number of tasks, or 0 for the
 * default. */
bool array_prepare(struct array *array, const struct journal *rows, size_t width, kw_error *error);

/* Lowers `most_tasks` to what the cluster says that it allows. */
void array_fit(struct array *array, struct reply *reply);

/* Counts the jobs of the array's kind that have no row yet. */
size_t array_missing(const struct array *array);

/* Calls sbatch once, and returns false if it could not be called. */
bool array_submit(const struct array *array, struct reply *reply, kw_error *error);

/* Reduces the request after Slurm has refused it. It returns false if there is nothing to
 * reduce. */
bool array_concede(struct array *array, const struct reply *reply);

/* Parses the value of `--task KIND:COUNT:INDEX`, with which each task runs this program's
 * `sweep`. */
bool array_read_share(const char *text, struct share *share);
