/* Reads numbers as users type them, whatever the locale. Each function fails unless the whole text
 * is the number. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

bool read_count(const char *text, uint64_t *count);

/* Accepts only a finite decimal number. */
bool read_real(const char *text, double *real);

/* These two functions need a unit in the text, as in 20us or 64MiB. Only zero may be written
 * without one. */
bool read_duration(const char *text, double *seconds);
bool read_size(const char *text, double *bytes);

/* Works as read_duration does, but also accepts the forms that people write in files: "20 us",
 * "20US", or a Greek mu for the u. */
bool read_written_duration(const char *text, double *seconds);
