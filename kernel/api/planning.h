/* The plan that a run's options amount to. */
#pragma once

#include "kernel/api/config.h"

/* Settles the defaults that depend on the model, the machine or other options. The limit that
 * --extra sets is left to the caller. False if two options conflict. */
bool settle_plan(const kw_config *config, struct settings *in_force, struct plan *plan,
                 kw_error *error);
