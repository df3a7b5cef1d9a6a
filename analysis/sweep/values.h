/* The values of one option in an experiment: items between commas, each a value or a range. */
#pragma once

#include <jansson.h>
#include <kneewarp/run.h>

enum {
    SWEEP_MAX_RUNS = 100000
};

/* Returns an array of distinct strings as `run` takes them, with null for `default`, or NULL if the
 * text is invalid. `literal` says that the text was quoted, and so is one value. */
json_t *values_parse(const kw_option *option, const char *text, bool literal, kw_error *error);

/* Whether a text that was accepted as a list may have been meant as one number. If so, `remark`
 * holds the warning. */
bool values_are_doubtful(const kw_option *option, const char *text, kw_error *remark);
