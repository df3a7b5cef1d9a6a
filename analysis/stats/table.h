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
    const char *const *columns; /* names that mark the header row; ends with NULL, or is NULL */
    enum decimal_mark decimal;  /* if unknown, the file must show it wherever it matters */
};

struct table;

/* `hints` may be NULL. The result is NULL on failure. A header with no rows is a table. */
struct table *table_read(const char *path, const struct table_hints *hints, kw_error *error);
/* The same for the bytes of a file. `path` is for messages. */
struct table *table_parse(const char *path, const void *bytes, size_t size,
                          const struct table_hints *hints, kw_error *error);
void table_free(struct table *table);

bool table_has_header(const struct table *table);
size_t table_rows(const struct table *table);
/* The file's own columns; and those with the derived ones, which come after them. */
size_t table_columns(const struct table *table);
size_t table_all_columns(const struct table *table);
/* The column from which this one is derived, or else itself. */
size_t table_source(const struct table *table, size_t column);
const char *table_name(const struct table *table, size_t column);
/* The line of the file on which a row starts. */
size_t table_line(const struct table *table, size_t row);

/* NO_COLUMN if there is none. */
size_t table_find(const struct table *table, const char *name);
/* Fails, with the nearest name, if there is no such column, and also if there are two. */
bool table_require(const struct table *table, const char *name, size_t *column, kw_error *error);

/* Never NULL: every cell of NO_COLUMN is empty. It lives as long as the table. */
const char *table_text(const struct table *table, size_t row, size_t column);
/* NaN for a cell that is empty or says so (NA, null, -). A duration or size with a unit, as in
 * 20us or 64MiB, gives seconds or bytes. Fails for other text, and for an ambiguous number. */
bool table_number(const struct table *table, size_t row, size_t column, double *number,
                  kw_error *error);
