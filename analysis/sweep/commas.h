/* Finds a comma that may be part of a number, as in 1,000 or 0,5, in a list of numbers. */
#pragma once

#include <kneewarp/run.h>

enum commas {
    COMMAS_SEPARATE,
    COMMAS_DOUBTFUL, /* The text could be read either way, as 1,500 could. */
    COMMAS_IN_NUMBER
};

/* Decides what the commas in `text` mean. `fractional` says that the option could have a decimal
 * comma, and `one_value` that the user gave the text as a single value. Unless the commas plainly
 * separate values, `remark` names the suspect number and how to write it. */
enum commas commas_judge(const char *text, bool fractional, bool one_value, kw_error *remark);
