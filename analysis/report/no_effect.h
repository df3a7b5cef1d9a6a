/* Detects an option that was varied but had nothing to act on, so that the report can warn against
 * reading much into a flat curve. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/stats/rows.h"

/* Says why the option can have made no difference to these runs, and what to change. The text is
 * empty if the option may have made one. */
struct phrase no_effect_reason(const struct rows *rows, const char *option);
