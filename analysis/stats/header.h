/* Finds a CSV file's separator and where its table starts. */
#pragma once

#include "analysis/stats/csv.h"

enum {
    CSV_MAX_TITLE_LINES = 100 /* The most lines that may come before the header. */
};

enum header_finding {
    HEADER_FOUND,
    HEADER_ABSENT,   /* The file has no header, and `start` points at the first row of data. */
    HEADER_TOO_WIDE, /* For this finding and the next, `start` points at the line at fault. */
    HEADER_TOO_LATE,
    HEADER_NO_CELLS
};

/* Finds the header, which is the first line that holds the most names in `wanted` (a list that ends
 * with NULL). If no line holds any, it is the first of the widest lines above the data. `scratch`
 * must have room for a copy of the text. */
enum header_finding header_find(struct csv_cursor *start, const char *text,
                                const char *const *wanted, char *scratch);
