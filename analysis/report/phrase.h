/* A phrase is a short text for a title, an axis or a key. It is passed by value. */
#pragma once

#include <kneewarp/run.h>

enum {
    PHRASE_BYTES = 320
};

struct phrase {
    char text[PHRASE_BYTES];
};

/* Formats a phrase as printf does. A text that does not fit ends in an ellipsis. */
struct phrase phrase(const char *format, ...) KW_PRINTF(1);
/* Appends `more`, with `separator` before it if neither text is empty. */
void phrase_add(struct phrase *whole, const char *separator, const char *more);
struct phrase phrase_shorten(const char *text, size_t characters);

/* Formats a number to three significant digits, but never rounds its whole part: 0.0123 or 27,077.
 * NaN gives a dash. */
struct phrase phrase_number(double number);

size_t count_characters(const char *text);
/* Returns the length in bytes of the first `characters` characters of a UTF-8 text. */
size_t prefix_length(const char *text, size_t characters);
