/* A built-in controller with no kernel around it, to be fed made-up samples. */
#pragma once

#include <kneewarp/controller.h>

enum {
    LAW_PES = 8,
    LAW_PRESENT = 4096,
    LAW_BUFFER = 128 /* bytes */
};

/* A copy goes on independently. */
struct law {
    const kw_controller *controller;
    double params[8], state[32];
    uint64_t epoch;
    kw_decision decision;
};

/* The sizes of a run with no limit, and a second in which nothing happened. */
kw_sample law_sample(void);

/* With its default parameters, which must be reals. */
struct law law_start(const char *name, kw_sample sample);
kw_decision law_next(struct law *law, kw_sample sample);
