/* Tells whether a column counts memory in buffers or in bytes, and formats sizes. The columns
 * `extra` and `memory` may hold either unit. */
#pragma once

#include "analysis/stats/cell.h"
#include "analysis/stats/rows.h"

enum memory_unit rows_unit(const struct rows *rows, size_t column);
/* Returns "", "buffers", "bytes" or "buffers or bytes". */
const char *unit_name(enum memory_unit unit);
/* Fails if the column mixes buffers and bytes. */
bool require_one_unit(const struct rows *rows, size_t column, kw_error *error);

struct size_unit {
    const char *name;
    double bytes;
};

/* Returns the largest of B, KiB, MiB, GiB and TiB that is not above `bytes`. */
struct size_unit size_unit_for(double bytes);

struct size_text {
    char text[32];
};

/* Formats a size to three digits, as in "1.5 MiB". */
struct size_text size_text(double bytes);
