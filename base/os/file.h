/* Reads the small files of /proc and /sys. */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* NULL if it cannot be read. */
FILE *os_open_in(const char *folder, const char *name);

/* The number after `key` at the start of a line, or `otherwise`. */
uint64_t os_read_number(const char *folder, const char *name, const char *key, uint64_t otherwise);
