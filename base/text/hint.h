/* Finds the name that a mistyped word was most likely meant to be. */
#pragma once

#include <stddef.h>

struct hint {
    const char *typed;
    const char *nearest; /* The closest name so far, or NULL while none is close enough. */
    size_t distance;
};

void hint_consider(struct hint *hint, const char *name);
