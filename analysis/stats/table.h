/* A CSV file in memory, as a sweep writes it or as a spreadsheet saves it.
 *
 * Commas, semicolons, tabs or bars separate the cells. Titles above the header, blank rows and
 * repeats of the header are dropped, and so are spaces round a cell. With no header, the columns
 * are named 1, 2 and so on.
 *
 * A column of policies gives further columns, which are found by name like any other: with
 * `window:width=4` in `throttle`, `throttle.policy` is "window" and `throttle.width` is "4". */
#pragma once

#include "analysis/stats/csv.h"
#include "analysis/stats/derived.h"
#include "analysis/stats/numeral.h"
#include <kneewarp/run.h>

enum {
    TABLE_MAX_BYTES = 256 << 20,
    TABLE_MAX_CELLS = 32 << 20,
    TABLE_MAX_COLUMNS = CSV_MAX_COLUMNS + DERIVED_MAX_COLUMNS
};

#define NO_COLUMN SIZE_MAX

struct table_hints {
    /* Names that mark the header row, ending with NULL. The list itself may be NULL. */
    const char *const *columns;
    /* The decimal mark that the user stated. With DECIMAL_UNKNOWN it is inferred from the file, and
     * an ambiguous number is an error. */
    enum decimal_mark decimal;
};

struct table;

/* Returns NULL on failure. `hints` may be NULL. A header with no rows is a valid table. */
struct table *table_read(const char *path, const struct table_hints *hints, kw_error *error);
/* Works as `table_read` does, on the bytes of a file. `path` appears in messages. */
struct table *table_parse(const char *path, const void *bytes, size_t size,
                          const struct table_hints *hints, kw_error *error);
void table_free(struct table *table);

bool table_has_header(const struct table *table);
size_t table_rows(const struct table *table);
/* table_columns counts the file's own columns. table_all_columns also counts the derived ones, such
 * as `throttle.width`, which follow them. */
size_t table_columns(const struct table *table);
size_t table_all_columns(const struct table *table);
/* Returns the column from which this one is derived, or else the column itself. */
size_t table_source(const struct table *table, size_t column);
const char *table_name(const struct table *table, size_t column);
/* Returns the line of the file on which a row starts. */
size_t table_line(const struct table *table, size_t row);

/* Returns NO_COLUMN if no column has the name. */
size_t table_find(const struct table *table, const char *name);
/* Fails if no column has the name, suggesting the nearest one, and also if two columns have it. */
bool table_require(const struct table *table, const char *name, size_t *column, kw_error *error);

/* Returns a cell's text, which lives as long as the table and is never NULL. Every cell of
 * NO_COLUMN is empty. */
const char *table_text(const struct table *table, size_t row, size_t column);
/* Gives NaN for a cell that is empty or says so (NA, null, -). A duration or size with a unit, as
 * in 20us or 64MiB, gives seconds or bytes. Fails for other text, and for an ambiguous number. */
bool table_number(const struct table *table, size_t row, size_t column, double *number,
                  kw_error *error);
