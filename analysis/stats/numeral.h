/* A number as a spreadsheet displays it. */
#pragma once

#include <stdbool.h>

enum decimal_mark {
    DECIMAL_UNKNOWN,
    DECIMAL_POINT,
    DECIMAL_COMMA
};

/* NaN unless all of `text` is a number when `mark` is the decimal mark. Thousands may be set off by
 * the other mark, spaces or apostrophes. A percent sign or a unit of time or size may follow. */
double numeral_value(const char *text, enum decimal_mark mark);

/* With either decimal mark. */
bool numeral_is_number(const char *text);

/* Whether the cell is empty, or holds a usual word for no value, or a spreadsheet's error. */
bool numeral_is_missing(const char *text);
/* The same, or infinite. */
bool numeral_is_unusable(const char *text);
