/* Whether a column counts memory in buffers or in bytes. `extra` and `memory` may hold either. */
#pragma once

#include "analysis/stats/rows.h"

enum memory_unit {
    UNIT_NONE = 0, /* an empty cell, or another column */
    UNIT_BUFFERS = 1,
    UNIT_BYTES = 2,
    UNIT_MIXED = UNIT_BUFFERS | UNIT_BYTES
};

/* The unit that `text` would have as a cell of the column. */
enum memory_unit unit_of(const char *column, const char *text);
enum memory_unit cell_unit(const struct table *table, size_t row, size_t column);
enum memory_unit rows_unit(const struct rows *rows, size_t column);
/* "", "buffers", "bytes" or "buffers or bytes". */
const char *unit_name(enum memory_unit unit);
/* Fails if the column mixes the two. */
bool require_one_unit(const struct rows *rows, size_t column, kw_error *error);

struct size_unit {
    const char *name;
    double bytes;
};

/* The largest of B, KiB, MiB, GiB and TiB that is not above `bytes`. */
struct size_unit size_unit_for(double bytes);

struct size_text {
    char text[32];
};

/* To three digits, as in "1.5 MiB". */
struct size_text size_text(double bytes);
