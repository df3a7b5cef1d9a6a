/* The rows of one or more sweeps or CSV files, as one table. Nothing is written. */
#pragma once

#include "analysis/stats/table.h"
#include "analysis/sweep/program.h"

struct results_source {
    char *path;   /* as given */
    char *folder; /* that holds its file, and from which its `trace` cells start */
    size_t first_row, rows;
    char note[80]; /* such as "unfinished: 8 of 48 runs"; or empty */
};

struct results {
    struct table *table;
    struct results_source *sources;
    size_t count; /* a file that is named twice counts once */
};

/* Each path is a sweep's folder or a CSV file. A folder, or the runs.csv in one, gives every run
 * in its journals, even where a kill left runs.csv behind them. The table has each column that any
 * path has. `hints` may be NULL. So may `parts`, which only serve to count the runs that a folder
 * of release 0.1.0 lacks. Release the results in any case. */
bool results_read(struct results *results, const char *const *paths, size_t count,
                  const struct table_hints *hints, const struct parts *parts, kw_error *error);
void results_release(struct results *results);

/* Whether a folder has a runs.csv or a sweep's journal. */
bool results_exist(const char *folder);

const struct results_source *results_source_of(const struct results *results, size_t row);
