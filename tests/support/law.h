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
    double params[8], state[48];
    uint64_t epoch;
    kw_decision decision;
};

/* The sizes of a run with no limit, and a second in which nothing happened. */
kw_sample law_sample(void);

/* Starts a controller with its default options, which must be reals or flags. */
struct law law_start(const char *name, kw_sample sample);
/* Changes one of its options. */
void law_set(struct law *law, const char *option, const char *value);
kw_decision law_next(struct law *law, kw_sample sample);
