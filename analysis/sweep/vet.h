/* Finds the mistakes in a plan's options before any run. */
#pragma once

#include "analysis/sweep/plan.h"

/* Both checks count, so `done` reaches `all` at the end of the second. */
typedef void vet_progress_fn(size_t done, size_t all, void *user);

/* Refuses options that the kernel would, and completes the plan's columns. */
bool vet_options(struct sweep_plan *plan, vet_progress_fn *progress, void *user, kw_error *error);

/* Refuses options that a model's setup would. It asks the model in child processes. */
bool vet_models(const struct sweep_plan *plan, vet_progress_fn *progress, void *user,
                kw_error *error);
