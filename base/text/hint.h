/* Finds the name that a mistyped word was most likely meant to be. */
#pragma once

#include <stddef.h>

struct hint {
    const char *typed;
    const char *nearest; /* NULL while no name is near enough */
    size_t distance;
};

void hint_consider(struct hint *hint, const char *name);
