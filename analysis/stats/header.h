/* Finds a CSV file's separator and where its table starts. */
#pragma once

#include "analysis/stats/csv.h"

enum {
    CSV_MAX_TITLE_LINES = 100 /* above the header */
};

enum header_finding {
    HEADER_FOUND,
    HEADER_ABSENT,   /* the start is the first row of data */
    HEADER_TOO_WIDE, /* the start is the line at fault, in this and the next */
    HEADER_TOO_LATE,
    HEADER_NO_CELLS
};

/* The header is the first line that names most of `wanted`, which ends with NULL. Failing that it
 * is the first widest above the data. `scratch` has room for the text. */
enum header_finding header_find(struct csv_cursor *start, const char *text,
                                const char *const *wanted, char *scratch);
