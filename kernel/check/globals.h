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
    uintptr_t base; /* The offset that the loader added to the file's addresses. */
    struct span spans[MOST_SPANS];
    size_t span_count, size;
    char *copy;
};

/* Returns false in a fully static program, where the C library's variables are mixed in with the
 * model's. */
bool globals_can_be_watched(void);

/* Finds the variables of the file that contains `code`, the address of one of the model's
 * functions. Returns false if there is no memory. */
bool globals_open(struct globals *globals, uintptr_t code);
void globals_close(struct globals *globals);

void globals_remember(struct globals *globals);

/* Returns the address, as `nm` would give it, of the first byte that has changed since
 * globals_remember. Returns 0 if none has. */
uintptr_t globals_first_change(const struct globals *globals);
