/* Prints what the `knee` command found, as text, JSON or CSV. */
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
    json_t *notes; /* An array of sentences about the rows. */
};

/* The JSON and CSV printers return false if memory runs out. */
bool print_knees_json(const struct knees *found);
bool print_knees_csv(const struct knees *found);
void print_knees(const struct knees *found);
