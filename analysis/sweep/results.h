/* The rows of one or more sweeps or CSV files, as one table. Nothing is written. */
#pragma once

#include "analysis/stats/table.h"
#include "analysis/sweep/program.h"

struct results_source {
    char *path;   /* The path as the user gave it. */
    char *folder; /* The folder of the file. Paths in `trace` cells are relative to it. */
    size_t first_row, rows;
    char note[80]; /* A remark such as "unfinished: 8 of 48 runs". It may be empty. */
};

struct results {
    struct table *table;
    struct results_source *sources;
    size_t count; /* The number of sources. A file that is named twice counts once. */
};

/* Reads each path, which is a sweep's folder or a CSV file. A folder, or the runs.csv in one, gives
 * every run in its journals, even if a kill left runs.csv out of date. The table has every column
 * of any path. `hints` and `parts` may be NULL; `parts` only serves to count the missing runs of a
 * folder of release 0.1.0. Call results_release even on failure. */
bool results_read(struct results *results, const char *const *paths, size_t count,
                  const struct table_hints *hints, const struct parts *parts, kw_error *error);
void results_release(struct results *results);

/* Whether a folder has a runs.csv or a sweep's journal. */
bool results_exist(const char *folder);

const struct results_source *results_source_of(const struct results *results, size_t row);
