/* Finds the mistakes in a plan's options before any run. */
#pragma once

#include "analysis/sweep/plan.h"

/* Refuses options that the kernel would, and completes the plan's columns. */
bool vet_options(struct sweep_plan *plan, kw_error *error);

/* Refuses options that a model's setup would. It takes a process for each set of them. */
bool vet_models(const struct sweep_plan *plan, kw_error *error);
