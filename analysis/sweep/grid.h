/* Lays out an experiment's points: each combination of values in each group. */
#pragma once

#include "analysis/sweep/experiment.h"
#include "analysis/sweep/point.h"

struct grid {
    struct point *points;
    size_t count;
    kw_error doubt; /* a warning about how a list was read; or empty */
};

/* Checks each name and each value, but not how they go together. Release the grid in any case. */
bool grid_lay_out(struct grid *grid, const struct experiment *experiment, const struct parts *parts,
                  kw_error *error);
void grid_release(struct grid *grid);

/* The entry that gives an option its values in a section's group; NULL if there is none. */
const struct inifile_entry *grid_entry(const struct experiment *experiment, const char *section,
                                       const char *name);
