/* Interprets one cell of a table: whether it counts buffers or bytes, and which values it
 * matches. */
#pragma once

#include "analysis/stats/table.h"
#include "base/text/columns.h"

/* Returns the entry of `column_table` that has this name and all of these traits, or NULL. Names
 * compare as in `same_name`. */
const struct column_info *known_column(const char *name, unsigned traits);

enum memory_unit {
    UNIT_NONE = 0, /* The cell is empty, or its column holds no amount of memory. */
    UNIT_BUFFERS = 1,
    UNIT_BYTES = 2,
    UNIT_MIXED = UNIT_BUFFERS | UNIT_BYTES
};

/* Returns the unit that `text` would have as a cell of the column. */
enum memory_unit unit_of(const char *column, const char *text);
enum memory_unit cell_unit(const struct table *table, size_t row, size_t column);

/* Returns whether the cell equals `value`. Numbers match by value (8 and 8.0, 1ms and 1000us), and
 * text in any letter case. The value `default` also matches an empty cell. In the column `extra`, a
 * count of buffers never matches a size in bytes. */
bool cell_matches(const struct table *table, size_t row, size_t column, const char *value);
