/* Expands an experiment into its points. A point is one combination of option values in one group
 * of runs. */
#pragma once

#include "analysis/sweep/experiment.h"
#include "analysis/sweep/point.h"

struct grid {
    struct point *points;
    size_t count;
    kw_error doubt; /* A warning about an ambiguous list of values. It may be empty. */
};

/* Builds the grid. It checks each option's name and values, but not their combinations. Call
 * grid_release even if it fails. */
bool grid_lay_out(struct grid *grid, const struct experiment *experiment, const struct parts *parts,
                  kw_error *error);
void grid_release(struct grid *grid);

/* Returns the entry that gives option `name` its values in the group of `section`, or NULL if there
 * is none. */
const struct inifile_entry *grid_entry(const struct experiment *experiment, const char *section,
                                       const char *name);
