/* Matches stored rows to the jobs of a plan, even if their numbers or the spelling of their options
 * differ. Each is reduced to a canonical form, which is an object of the options that decide the
 * run. */
#pragma once

#include "analysis/sweep/plan.h"

/* Returns the rules for making canonical forms: each model's options, with their types and
 * defaults. A kernel option at its default equals an unset one only if `same_defaults` is true. It
 * returns NULL if memory runs out. */
json_t *canonical_rules(const struct parts *parts, bool same_defaults);

/* These functions return a new reference to a canonical form. The form of a sequential reference
 * has only the options that decide what is simulated. */
json_t *canonical_of_job(const json_t *rules, const struct job *job);
json_t *canonical_of_row(const json_t *rules, const json_t *row, bool reference);

/* Says how a run's row differs from the plan's most similar run. */
void canonical_explain(const json_t *rules, const json_t *row, const struct sweep_plan *plan,
                       kw_error *difference);
