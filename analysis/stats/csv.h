/* Cuts CSV text into records and cells. It follows RFC 4180, but allows any separator. */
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
    size_t used; /* The number of cells, not counting empty ones at the end. */
    char *end;   /* The first free byte after the text of the cells. */
};

/* Compares two names, ignoring letter case and treating spaces, dashes and underscores alike. */
bool same_name(const char *one, const char *other);
/* Returns whether `same_name` matches `name` to any of `names`, which end with NULL. */
bool name_among(const char *name, const char *const *names);

/* Reads a record, and writes its cells to `out`, which has room for the rest of the text. Returns
 * NULL, or what is wrong with the record. */
const char *csv_next(struct csv_cursor *cursor, struct csv_record *record, char *out);
