/* How a function turns its input down. */
#pragma once

#include <kneewarp/run.h>

/* Each fills `error`, unless it is NULL, and returns false. */
bool reject(kw_error *error, const char *format, ...) KW_PRINTF(2);

/* Starts the message with "FILE:LINE: ", or with "FILE: " if `line` is 0. */
bool reject_at(kw_error *error, const char *file, size_t line, const char *format, ...)
    KW_PRINTF(4);
