/* Finds the columns that tell apart the settings, or combinations of options, among some rows. */
#pragma once

#include "analysis/stats/table.h"

struct setting_columns {
    size_t at[TABLE_MAX_COLUMNS];
    size_t count;
};

/* Adds the column, unless it is NO_COLUMN or is listed already. */
void settings_add(struct setting_columns *columns, size_t column);

/* Lists the columns that tell the rows' runs apart: `group`, the options that the group sweeps, and
 * any other option that differs, as happens when sweeps are joined. The seed, `x` and options that
 * merely copy them are left out. There must be at least one row, and all must be of one group.
 * Returns false if memory runs out. */
bool settings_find(struct setting_columns *columns, const struct table *table, const size_t *rows,
                   size_t count, size_t x);

/* Returns a column, such as the host, that is not a known option but divides the rows at each x
 * into a few sets, which perhaps should not be averaged. Returns NO_COLUMN if there is none. */
size_t settings_suspect(const struct table *table, const size_t *rows, size_t count, size_t x,
                        size_t y);
