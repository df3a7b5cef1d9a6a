/* Lists the options that runs were given, from their commands. A result column will not do, since
 * it may hold the kernel's choice, or nothing if the engine ignores the option. */
#pragma once

#include "analysis/stats/rows.h"
#include <jansson.h>

/* Returns a new JSON object that maps each option to an object whose keys are its values, in order
 * of appearance. "default" is among them if some run leaves the option unset. Returns NULL if
 * memory runs out. */
json_t *given_options(const struct rows *rows);
