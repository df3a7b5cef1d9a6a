/* Finds the columns that tell the settings in some rows apart. */
#pragma once

#include "analysis/stats/table.h"

struct setting_columns {
    size_t at[TABLE_MAX_COLUMNS];
    size_t count;
};

/* Ignores NO_COLUMN, and a column that is there already. */
void settings_add(struct setting_columns *columns, size_t column);

/* Lists the group, what it sweeps, and any other option that differs, as it does when sweeps are
 * joined. The seed, `x` and what merely follows them are left out. The rows are of one group, and
 * there is at least one. False for want of memory. */
bool settings_find(struct setting_columns *columns, const struct table *table, const size_t *rows,
                   size_t count, size_t x);

/* A column that sorts the rows at each x into a few lots though it is no known option, such as the
 * host. NO_COLUMN if there is none. */
size_t settings_suspect(const struct table *table, const size_t *rows, size_t count, size_t x,
                        size_t y);
