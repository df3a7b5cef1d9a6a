/* Writes a file completely or not at all. A symbolic link is followed, and a device or a pipe is
 * written in place. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Both functions return 0 or an errno. whole_file_check only tests that `size` bytes could be
 * written, and leaves no file behind. */
int whole_file_check(const char *path, size_t size);
int whole_file_write(const char *path, const char *bytes, size_t size);

/* Whether both paths name the same regular file. `other` may be NULL. */
bool is_same_file(const char *path, const char *other);
