#include "base/text/reject.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    LONGEST_PATH = 200 /* A longer path is cut, so that the cause always fits after it. */
};

bool reject(kw_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (error)
        vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return false;
}

bool reject_at(kw_error *error, const char *file, size_t line, const char *format, ...)
{
    kw_error cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.text, sizeof cause.text, format, arguments);
    va_end(arguments);

    const size_t length = strlen(file), cut = length > LONGEST_PATH ? length - LONGEST_PATH : 0;
    char place[24] = "";
    if (line > 0)
        snprintf(place, sizeof place, ":%zu", line);
    return reject(error, "%s%s%s: %s", cut ? "..." : "", file + cut, place, cause.text);
}
