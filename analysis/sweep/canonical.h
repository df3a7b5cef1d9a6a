/* Matches stored rows to the jobs of a plan, even if the runs were numbered or their options spelt
 * differently. Each row and job is reduced to a canonical form, which is a JSON object of the
 * options that decide the run. */
#pragma once

#include "analysis/sweep/plan.h"

/* Returns the rules for making canonical forms: each model's options, with their types and
 * defaults. A kernel option at its default equals an unset one only if `same_defaults` is true. It
 * returns NULL if memory runs out. */
json_t *canonical_rules(const struct parts *parts, bool same_defaults);

/* These functions return a canonical form, which the caller releases. A `reference` is the
 * sequential run that other runs are compared with; its form has only the options that decide what
 * is simulated. */
json_t *canonical_of_job(const json_t *rules, const struct job *job);
json_t *canonical_of_row(const json_t *rules, const json_t *row, bool reference);

/* Says how a stored row's options differ from those of the most similar run in the plan. */
void canonical_explain(const json_t *rules, const json_t *row, const struct sweep_plan *plan,
                       kw_error *difference);
