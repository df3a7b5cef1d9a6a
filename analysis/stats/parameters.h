/* Takes apart a cell that names a policy and its parameters, such as `window:width=4`. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The suffix of the derived column that holds a policy's bare name, as in `throttle.policy`. */
#define POLICY_PART "policy"

struct parameter {
    const char *key, *value; /* These point into the cell, and have no terminator. */
    size_t key_length, value_length;
};

/* Steps `parameter`, which starts zeroed, to the cell's next parameter. Returns false after the
 * last, or if the cell names no policy. */
bool parameter_next(const char *cell, struct parameter *parameter);

/* Returns whether `name` is `option` followed by a dot and more, as `throttle.width` is for
 * `throttle`. This lets a name be checked before there are any rows. */
bool is_parameter_of(const char *name, const char *option);
