/* Lists the options that runs were given, by reading their command lines. An option's result column
 * cannot tell that: it may hold a value that the kernel chose, or nothing if the engine ignores the
 * option. */
#pragma once

#include "analysis/stats/rows.h"
#include <jansson.h>

/* Returns a new JSON object that maps each option to an object whose keys are its values, in order
 * of appearance. "default" is among them if some run leaves the option unset. Returns NULL if
 * memory runs out. */
json_t *given_options(const struct rows *rows);
