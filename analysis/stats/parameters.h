/* The parts of a cell that names a policy, as in `window:width=4`. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* What follows the dot in the name of the column that holds the policy's bare name. */
#define POLICY_PART "policy"

struct parameter {
    const char *key, *value; /* not terminated */
    size_t key_length, value_length;
};

/* Start with a zeroed `parameter`. False after the last, and for a cell of another form. */
bool parameter_next(const char *cell, struct parameter *parameter);

/* Whether `name` is `option`, a dot and more, as `throttle.width` is of `throttle`. With this, a
 * name can be checked before there are any rows. */
bool is_parameter_of(const char *name, const char *option);
