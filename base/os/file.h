/* Reads the small files of /proc and /sys. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Opens folder/name for reading. Returns NULL if it cannot. */
FILE *os_open_in(const char *folder, const char *name);

/* Returns the number that follows `key` at the start of a line, or `otherwise` if there is none. */
uint64_t os_read_number(const char *folder, const char *name, const char *key, uint64_t otherwise);
