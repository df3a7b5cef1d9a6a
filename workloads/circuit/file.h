/* Writes a file whole or not at all. A link is followed; a device or a pipe is written in place. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* These two return 0 or an errno. The first leaves no trace. */
int whole_file_check(const char *path, size_t size);
int whole_file_write(const char *path, const char *bytes, size_t size);

/* Whether both name one regular file. `other` may be NULL. */
bool is_same_file(const char *path, const char *other);
