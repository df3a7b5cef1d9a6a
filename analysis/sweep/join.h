/* Puts tables one under another. */
#pragma once

#include "analysis/stats/table.h"

struct join_part {
    const char *path;
    struct table *table;
};

/* The result has each column of any part, and the parts' rows in order. A number keeps the value
 * that it had in its own file, whatever that file's decimal mark. NULL on failure. */
struct table *join_tables(const struct join_part *parts, size_t count, kw_error *error);
