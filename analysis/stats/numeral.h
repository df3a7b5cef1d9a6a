/* Reads a number in the forms in which a spreadsheet displays it. */
#pragma once

#include <stdbool.h>

enum decimal_mark {
    DECIMAL_UNKNOWN,
    DECIMAL_POINT,
    DECIMAL_COMMA
};

/* Returns NaN unless all of `text` is a number when `mark` is the decimal mark. Thousands may be
 * set off by the other mark, spaces or apostrophes. A percent sign or a unit of time or size may
 * follow. */
double numeral_value(const char *text, enum decimal_mark mark);

/* Returns whether the text is a number with either decimal mark. */
bool numeral_is_number(const char *text);

/* Returns whether the text is empty, a usual word for no value, or a spreadsheet's error. */
bool numeral_is_missing(const char *text);
/* Returns whether the text stands for infinity, or `numeral_is_missing` accepts it. */
bool numeral_is_unusable(const char *text);
