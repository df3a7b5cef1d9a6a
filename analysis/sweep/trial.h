/* Does one job, and makes its row: an object from column names to strings, or null for empty. */
#pragma once

#include "analysis/sweep/plan.h"

struct trial {
    const struct sweep_plan *plan;
    const struct job *job;
    const char *folder;
    json_t *reference; /* the row of the job's reference, or NULL */
};

/* The options in force, without running an event. The row has a message only if they are refused,
 * by the kernel or, with `ask_model`, by the model's setup. */
json_t *trial_probe(const struct job *job, bool ask_model);

/* Runs the model in this process. */
json_t *trial_run(const struct trial *trial);

/* Makes the row of an equal job of another plan this job's. */
bool trial_relabel(const struct sweep_plan *plan, const struct job *job, json_t *row);

/* Whether real time goes into the job's result. */
bool trial_is_clocked(const struct job *job);
/* Takes that time, and all that follows from it, out of what trial_run gave. */
void trial_drop_times(const struct job *job, json_t *result);

/* The whole row, from what trial_run gave or from a mere status and message. */
json_t *trial_row(const struct trial *trial, json_t *result);
