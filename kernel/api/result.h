/* A run's findings and options, as one list of named fields. */
#pragma once

#include "kernel/api/findings.h"
#include "kernel/api/settings.h"

/* Copies all that it needs. NULL for want of memory. */
kw_result *result_new(const kw_config *config, const struct settings *in_force,
                      const struct findings *findings);
