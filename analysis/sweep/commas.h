/* Finds a comma that may be part of a number, as in 1,000 or 0,5, in a list of numbers. */
#pragma once

#include <kneewarp/run.h>

enum commas {
    COMMAS_SEPARATE,
    COMMAS_DOUBTFUL, /* as in 1,500 with nothing else to judge by */
    COMMAS_IN_NUMBER
};

/* `fractional` says that a decimal comma is conceivable, and `one_value` that the text was given as
 * one. Unless the commas plainly separate values, `remark` names the number and the remedy. */
enum commas commas_judge(const char *text, bool fractional, bool one_value, kw_error *remark);
