/* Measures this machine's costs, and writes them as a profile for the virtual engine. */
#pragma once

#include "kernel/machine/machine.h"
#include <kneewarp/run.h>

struct calibration {
    /* A machine that is ready to use. A cost that was not measured has its value when absent. */
    struct machine machine;
    /* The quartiles of each cost, in seconds. They are NaN for a cost that has none. */
    double low[ALL_COSTS], high[ALL_COSTS];
    /* How each cost was found, without a full stop. A cost with NULL is left out of the profile. */
    const char *method[ALL_COSTS];
    bool two_cpus;
};

enum {
    CALIBRATION_ROUNDS = 11
};

bool calibration_measure(struct calibration *calibration, kw_error *error);

/* Returns the profile's text, which the caller frees, or NULL if there is no memory. It has decimal
 * points whatever the caller's locale. `extra_heading` may be NULL. Each of its lines is added to
 * the opening comment, and gets its "# " here. */
char *calibration_text(const struct calibration *calibration, const char *extra_heading);
