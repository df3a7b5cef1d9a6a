/* Finds the mistakes in a plan's options before any run. */
#pragma once

#include "analysis/sweep/plan.h"

/* Reports progress over both checks together, so `done` reaches `all` only at the end of
 * validate_models. */
typedef void validate_progress_fn(size_t done, size_t all, void *user);

/* Fails if the kernel would refuse any point's options. It also completes the plan's columns. */
bool validate_options(struct sweep_plan *plan, validate_progress_fn *progress, void *user,
                      kw_error *error);

/* Fails if a model's setup would refuse any point's options. The setups run in child processes. */
bool validate_models(const struct sweep_plan *plan, validate_progress_fn *progress, void *user,
                     kw_error *error);
