/* The options that runs were given, as their commands say. A result column will not do, since it
 * may hold the kernel's choice, or nothing if the engine ignores the option. */
#pragma once

#include "analysis/stats/rows.h"
#include <jansson.h>

/* A new object from each option to another, whose keys are its values in order of appearance.
 * "default" is among them if some run leaves it unset. NULL for want of memory. */
json_t *given_options(const struct rows *rows);
