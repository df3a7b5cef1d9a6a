/* Watches the global and static variables of the program or library that holds a model. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MOST_SPANS = 8
};

struct span {
    const char *start;
    size_t size;
};

struct globals {
    const char *path;
    uintptr_t base; /* what the loader added to the file's addresses */
    struct span spans[MOST_SPANS];
    size_t span_count, size;
    char *copy;
};

/* Not in a fully static program, where the C library's variables are mixed in with them. */
bool globals_can_be_watched(void);

/* `code` is the address of one of the model's functions. False if there is no memory. */
bool globals_open(struct globals *globals, uintptr_t code);
void globals_close(struct globals *globals);

void globals_remember(struct globals *globals);

/* The first byte that has changed since, at the address that `nm` would give; or 0. */
uintptr_t globals_first_change(const struct globals *globals);
