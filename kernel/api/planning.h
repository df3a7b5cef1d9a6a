/* Turns a run's options into its plan. */
#pragma once

#include "kernel/api/config.h"

/* Settles the defaults that depend on the model, the machine or other options, and fills in the
 * plan. The caller applies the limit that --extra sets. Returns false if two options conflict. */
bool settle_plan(const kw_config *config, struct settings *in_force, struct plan *plan,
                 kw_error *error);
