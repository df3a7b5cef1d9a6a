/* Whether a column counts memory in buffers or in bytes. `extra` and `memory` may hold either. */
#pragma once

#include "analysis/stats/cell.h"
#include "analysis/stats/rows.h"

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
