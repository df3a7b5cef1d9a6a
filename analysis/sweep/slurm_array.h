/* What one job array asks of Slurm: its tasks, their memory, and the script that they run. */
#pragma once

#include "analysis/sweep/runner.h"
#include "analysis/sweep/slurm_call.h"
#include <limits.h>

struct array {
    const struct journal *rows;
    char folder[PATH_MAX], program[PATH_MAX], start[PATH_MAX];
    char name[32]; /* made from the folder's path, so that a killed sweep finds its tasks again */
    enum job_kind kind;
    size_t most_tasks; /* 0 where the cluster allows no arrays */
    bool asks_memory;
};

/* `width` is the user's bound on the tasks, or 0. */
bool array_prepare(struct array *array, const struct journal *rows, size_t width, kw_error *error);

/* Lowers `most_tasks` to what the cluster says that it allows. */
void array_fit(struct array *array, struct reply *reply);

/* The jobs of its kind that have no row. */
size_t array_missing(const struct array *array);

/* Calls sbatch once. False if it could not. */
bool array_submit(const struct array *array, struct reply *reply, kw_error *error);

/* After a refusal: whether there is less to ask for, that might be granted. */
bool array_concede(struct array *array, const struct reply *reply);

/* Each task runs this program's `sweep` with `--task KIND:COUNT:INDEX`. This reads that value. */
bool array_read_share(const char *text, struct share *share);
