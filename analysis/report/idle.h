/* Tells when an option was varied with nothing to act on, which makes a flat figure mean little. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/stats/rows.h"

/* Why the option can have made no difference to any of these runs, and what to change; empty if it
 * may have made one. */
struct phrase idle_reason(const struct rows *rows, const char *option);
