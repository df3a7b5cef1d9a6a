/* Rows of a table that are no further evidence. `rows_all` leaves them out. */
#pragma once

#include "analysis/stats/table.h"

enum surplus {
    SURPLUS_NONE,
    SURPLUS_COPY,   /* of an earlier virtual run, which would give the same figures every time */
    SURPLUS_SUMMARY /* a spreadsheet's total or average */
};

/* One for each row. The caller frees the result, which is NULL for want of memory. */
enum surplus *surplus_find(const struct table *table);

struct surplus_note {
    char text[200];
};

/* As in "left out: the 'Total' row on line 11". Empty if nothing is. */
struct surplus_note surplus_note(const struct table *table);
