/* Derives further columns, such as `throttle.width`, from the columns in a table's file. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    DERIVED_MAX_COLUMNS = 64
};

struct derived_column {
    char *name;
    char **cells;  /* One text for each row. An empty cell is NULL. */
    size_t source; /* The column of the file from which this one is derived. */
};

struct derived {
    struct derived_column columns[DERIVED_MAX_COLUMNS];
    size_t count, rows;
};

/* Derives the columns from `cells`, which holds the file's cells row by row. Any beyond
 * DERIVED_MAX_COLUMNS are left out. Returns false if memory runs out; the caller releases `derived`
 * in either case. */
bool derived_make(struct derived *derived, const char *const *names, size_t columns,
                  const char *const *cells, size_t rows);
void derived_release(struct derived *derived);
