/* Helpers with which a function reports bad input. */
#pragma once

#include <kneewarp/run.h>

/* Formats a message into `error`, unless that is NULL, and returns false. */
bool reject(kw_error *error, const char *format, ...) KW_PRINTF(2);

/* Does what reject does, and starts the message with "FILE:LINE: ", or with "FILE: " if `line` is
 * 0. */
bool reject_at(kw_error *error, const char *file, size_t line, const char *format, ...)
    KW_PRINTF(4);
