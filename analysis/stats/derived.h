/* Columns that a table works out from those in its file. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    DERIVED_MAX_COLUMNS = 64
};

struct derived_column {
    char *name;
    char **cells;  /* NULL for an empty one */
    size_t source; /* the file's column */
};

struct derived {
    struct derived_column columns[DERIVED_MAX_COLUMNS];
    size_t count, rows;
};

/* `cells` go row by row. Parameters beyond the limit get no column. False for want of memory;
 * release the columns in any case. */
bool derived_make(struct derived *derived, const char *const *names, size_t columns,
                  const char *const *cells, size_t rows);
void derived_release(struct derived *derived);
