/* Replaces a file in one step, so that a reader finds either the old one or the new one whole. */
#pragma once

#include <limits.h>
#include <stdbool.h>

struct replacement {
    char target[PATH_MAX];  /* The file's path, with symbolic links followed. */
    char partial[PATH_MAX]; /* The new file's name until it is complete. */
    char old[PATH_MAX];     /* The name under which the old file was kept, or empty. */
};

/* Opens the new file with the owner and mode of the old one, and returns its descriptor. On failure
 * it returns -1, with the cause in errno. */
int replacement_begin(struct replacement *replacement, const char *path);

/* Puts the new file in the old one's place. On failure it returns false, with the cause in
 * errno. */
bool replacement_finish(struct replacement *replacement, int file, bool keep_old);
void replacement_cancel(const struct replacement *replacement);
