/* Replaces a file in one step, so that a reader finds either the old one or the new one whole. */
#pragma once

#include <limits.h>
#include <stdbool.h>

struct replacement {
    char target[PATH_MAX];  /* the path, with symbolic links followed */
    char partial[PATH_MAX]; /* the name that the new file has until it is whole */
    char old[PATH_MAX];     /* where the old file was kept; empty if it was not */
};

/* Opens the new file, with the owner and mode of the old. On failure, -1 with the cause in errno.
 */
int replacement_begin(struct replacement *replacement, const char *path);

/* False, with the cause in errno, if the old file still stands. */
bool replacement_finish(struct replacement *replacement, int file, bool keep_old);
void replacement_cancel(const struct replacement *replacement);
