/* Does one job, and makes its row: an object from column names to strings, or null for empty. */
#pragma once

#include "analysis/sweep/plan.h"

struct job_run {
    const struct sweep_plan *plan;
    const struct job *job;
    const char *folder;
    json_t *reference; /* The row of the sequential run that this job is compared with, or NULL. */
};

/* Checks the job's options without running an event, and returns a row of their values. The row has
 * a `message` only if the kernel refuses the options or, with `ask_model`, the model's setup
 * does. */
json_t *job_probe(const struct job *job, bool ask_model);

/* Runs the model in this process. */
json_t *job_execute(const struct job_run *run);

/* Updates a row that the same run produced in an earlier plan, so that it carries the number, group
 * and command of `job`. */
bool job_relabel(const struct sweep_plan *plan, const struct job *job, json_t *row);

/* Whether the job's result depends on wall-clock time. */
bool job_is_clocked(const struct job *job);
/* Removes the wall-clock times, and all that is derived from them, from a result of job_execute. */
void job_drop_times(const struct job *job, json_t *result);

/* Builds the complete row from a result of job_execute, or from a result that has only a status and
 * a message. */
json_t *job_row(const struct job_run *run, json_t *result);
