/* A point is one combination of an experiment's option values. */
#pragma once

#include "analysis/sweep/program.h"
#include <jansson.h>

struct point {
    const struct parts *parts;
    const kw_model *model;
    const char *section; /* The section that declared the point's group. */
    json_t *options;     /* Maps option names to values, as `run` takes them. */
    json_t *swept;       /* The names of the columns that vary within the point's group. */
    bool seed_swept;
};

const char *point_group(const struct point *point);

/* Returns the point's options that decide what is simulated, apart from the seed. */
json_t *point_model_options(const struct point *point);
bool option_is_simulated(const kw_model *model, const char *name);

bool point_model_has(const struct point *point, const char *name);

/* Sets `path` to the next file that the point's runs read, and returns false after the last. Start
 * with `*at` at 0. */
bool point_next_input(const struct point *point, size_t *at, const char **path);
