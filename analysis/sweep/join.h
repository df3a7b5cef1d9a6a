/* Concatenates the rows of several tables. */
#pragma once

#include "analysis/stats/table.h"

struct join_part {
    const char *path;
    struct table *table;
};

/* Returns a table with every column of any part and the parts' rows in order, or NULL on failure. A
 * number keeps the value that it had in its own file, whatever that file's decimal mark. */
struct table *join_tables(const struct join_part *parts, size_t count, kw_error *error);
