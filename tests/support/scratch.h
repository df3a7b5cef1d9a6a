/* A temporary file for a test's input. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Returns the file's path, which is the same for every call. It is removed at exit. */
const char *scratch_file(const void *bytes, size_t size);

uint64_t file_checksum(const char *name);
