/* Whether one cell counts memory in buffers or in bytes. */
#pragma once

#include "analysis/stats/table.h"

enum memory_unit {
    UNIT_NONE = 0, /* an empty cell, or another column */
    UNIT_BUFFERS = 1,
    UNIT_BYTES = 2,
    UNIT_MIXED = UNIT_BUFFERS | UNIT_BYTES
};

/* The unit that `text` would have as a cell of the column. */
enum memory_unit unit_of(const char *column, const char *text);
enum memory_unit cell_unit(const struct table *table, size_t row, size_t column);
