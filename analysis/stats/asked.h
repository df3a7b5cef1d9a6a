/* The options in a cell of a sweep's `command` column: what was asked for, whatever came of it. */
#pragma once

#include "analysis/stats/parameters.h"

/* The kernel may move some options, and their columns show where to. If commands disagree on one,
 * the table gains a column such as `salvage.asked`. */
#define ASKED_PART "asked"

/* Start with a zeroed `option`. False after the last. A value keeps its shell quotes. */
bool asked_next(const char *command, struct parameter *option);
/* The value is "default" if the command leaves the option out. */
struct parameter asked_for(const char *command, const char *name);
bool asked_alike(const char *command, const char *other, const char *name);
