/* Numbers as users type them, whatever the locale. Each function takes the whole text or fails. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

bool read_count(const char *text, uint64_t *count);

/* Finite and decimal. */
bool read_real(const char *text, double *real);

/* With a unit, as in 20us or 64MiB; only zero may go without. */
bool read_duration(const char *text, double *seconds);
bool read_size(const char *text, double *bytes);

/* Also as people write one in a file: "20 us", "20US", or with the Greek letter. */
bool read_written_duration(const char *text, double *seconds);
