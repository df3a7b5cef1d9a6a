/* Builds a kw_result, which lists a run's statistics and options as named fields. */
#pragma once

#include "kernel/api/findings.h"
#include "kernel/api/settings.h"

/* The result keeps no pointer into the arguments. Returns NULL if memory runs out. */
kw_result *result_new(const kw_config *config, const struct settings *in_force,
                      const struct findings *findings);
