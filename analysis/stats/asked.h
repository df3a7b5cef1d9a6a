/* Reads the options in a sweep's `command` column, which says what each run was asked to do. */
#pragma once

#include "analysis/stats/parameters.h"

/* The kernel may change some options during a run, and their columns hold the final values. If the
 * commands disagree on such an option, the table gains a column such as `salvage.asked`. */
#define ASKED_PART "asked"

/* Steps `option`, which starts zeroed, to the command's next option. Returns false after the last.
 * A value keeps its shell quotes. */
bool asked_next(const char *command, struct parameter *option);
/* The value is "default" if the command leaves the option out. */
struct parameter asked_for(const char *command, const char *name);
bool asked_alike(const char *command, const char *other, const char *name);
