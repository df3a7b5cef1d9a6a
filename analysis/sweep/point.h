/* One combination of an experiment's values. */
#pragma once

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

const char *point_group(const struct point *point);

/* Those of the point's options that decide what is simulated, apart from the seed. */
json_t *point_model_options(const struct point *point);
bool option_is_simulated(const kw_model *model, const char *name);

bool point_model_has(const struct point *point, const char *name);

/* Steps through the files that the point's runs read. `at` starts as 0. */
bool point_next_input(const struct point *point, size_t *at, const char **path);
