/* Turns a run's options into its plan, the struct that tells an engine what to do. */
#pragma once

#include "kernel/api/config.h"

/* Chooses the defaults that depend on the model, the machine or other options, and fills in the
 * plan. The memory limit for --extra is left to the caller, since it needs a sequential run first.
 * Returns false if two options conflict. */
bool settle_plan(const kw_config *config, struct settings *in_force, struct plan *plan,
                 kw_error *error);
