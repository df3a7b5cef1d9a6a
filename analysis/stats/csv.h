/* Cuts text into records and cells, by RFC 4180 with any separator. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    CSV_MAX_COLUMNS = 1024
};

struct csv_cursor {
    const char *at;
    size_t line;
    char separator;
};

struct csv_record {
    char *cells[CSV_MAX_COLUMNS];
    size_t count;
    size_t used; /* up to the last cell that is not empty */
    char *end;   /* of the cells' text */
};

/* Letter case is ignored, and spaces, dashes and underscores are alike. */
bool same_name(const char *one, const char *other);
/* The same for any of `names`, which end with NULL. */
bool name_among(const char *name, const char *const *names);

/* Reads a record, and writes its cells to `out`, which has room for the rest of the text. Returns
 * NULL, or what is wrong with the record. */
const char *csv_next(struct csv_cursor *cursor, struct csv_record *record, char *out);
