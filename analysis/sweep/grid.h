/* Lays out an experiment's points: each combination of values in each group. */
#pragma once

#include "analysis/sweep/experiment.h"
#include "analysis/sweep/program.h"
#include <jansson.h>

struct point {
    const struct parts *parts;
    const kw_model *model;
    const char *section; /* in which its group was declared */
    json_t *options;     /* name to value, as `run` takes them */
    json_t *swept;       /* the names of the columns that vary in its group */
    bool seed_swept;
};

struct grid {
    struct point *points;
    size_t count;
};

/* Checks each name and each value, but not how they go together. Release the grid in any case. */
bool grid_lay_out(struct grid *grid, const struct experiment *experiment, const struct parts *parts,
                  kw_error *error);
void grid_release(struct grid *grid);

const char *point_group(const struct point *point);

/* Those of the point's options that decide what is simulated, apart from the seed. */
json_t *point_model_options(const struct point *point);
/* Whether the model has an option of this name, which then hides the kernel's. */
bool point_model_has(const struct point *point, const char *name);

/* The entry that gives an option its values in a section's group; NULL if there is none. */
const struct inifile_entry *grid_entry(const struct experiment *experiment, const char *section,
                                       const char *name);
