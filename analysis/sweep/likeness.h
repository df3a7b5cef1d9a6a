/* Tells which stored row is which job of a plan, whatever their numbers, and however their options
 * were spelt. Both are reduced to a form: an object of the options that decide the run. */
#pragma once

#include "analysis/sweep/plan.h"

/* What the forms are made by: each model's options, with their types and defaults. A kernel option
 * at its default is the same as one left unset only if `same_defaults`. NULL for want of memory. */
json_t *likeness_rules(const struct parts *parts, bool same_defaults);

/* New references. The form of a sequential pass has only what is simulated. */
json_t *likeness_of_job(const json_t *rules, const struct job *job);
json_t *likeness_of_row(const json_t *rules, const json_t *row, bool reference);

/* Says how a run's row differs from the plan's most similar run. */
void likeness_explain(const json_t *rules, const json_t *row, const struct sweep_plan *plan,
                      kw_error *difference);
