/* Reads the options in a sweep's `command` column, which says what each run was asked to do. */
#pragma once

#include "analysis/stats/parameters.h"

/* The columns of some options do not hold the value given: the kernel may change `salvage` during a
 * run, and `safe_events` is a count. If the runs were given different values of such an option, the
 * table gains a column with this suffix, such as `salvage.asked`, for the values given. */
#define ASKED_PART "asked"

/* Steps `option`, which starts zeroed, to the command's next option. Returns false after the last.
 * A value keeps its shell quotes. */
bool asked_next(const char *command, struct parameter *option);
/* Returns the option `name` as the command gives it. Its value is "default" if the command leaves
 * it out. */
struct parameter asked_for(const char *command, const char *name);
bool asked_alike(const char *command, const char *other, const char *name);
