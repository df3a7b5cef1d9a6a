/* What the `knee` command found, and the forms in which it prints that. */
#pragma once

#include "analysis/stats/knee.h"
#include <jansson.h>

struct knee_entry {
    const struct series *series;
    struct knee knee;
    size_t points, runs, failed, blank;
};

struct knees {
    const struct table *table;
    size_t x, y;
    struct knee_entry *entries;
    size_t count;
    json_t *notes; /* sentences about the rows */
};

/* These two are false for want of memory. */
bool print_knees_json(const struct knees *found);
bool print_knees_csv(const struct knees *found);
void print_knees(const struct knees *found);
