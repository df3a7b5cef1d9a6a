/* Finds the rows of a table that are not runs of their own, and would distort a mean. `rows_all`
 * leaves them out. */
#pragma once

#include "analysis/stats/table.h"

enum surplus {
    SURPLUS_NONE,
    /* The row repeats an earlier virtual run, which gives the same results every time. */
    SURPLUS_COPY,
    SURPLUS_SUMMARY /* The row is a spreadsheet's total or average. */
};

/* Returns a mark for each row, or NULL if memory runs out. The caller frees the array. */
enum surplus *surplus_find(const struct table *table);

struct surplus_note {
    char text[200];
};

/* Returns a note such as "left out: the 'Total' row on line 11", which is empty if no row is left
 * out. */
struct surplus_note surplus_note(const struct table *table);
