/* Short texts for titles, axes and keys, passed by value. */
#pragma once

#include <kneewarp/run.h>

enum {
    PHRASE_BYTES = 320
};

struct phrase {
    char text[PHRASE_BYTES];
};

/* A text that does not fit ends in an ellipsis. */
struct phrase phrase(const char *format, ...) KW_PRINTF(1);
/* Adds `more`, after `separator` if neither is empty. */
void phrase_add(struct phrase *whole, const char *separator, const char *more);
struct phrase phrase_shorten(const char *text, size_t characters);

/* Three significant digits or all the whole ones, as in 0.0123 or 27,077. A dash for NaN. */
struct phrase phrase_number(double number);

size_t count_characters(const char *text);
/* In bytes, of the first `characters`. */
size_t prefix_length(const char *text, size_t characters);
