/* Allocation for the kernel's own tables, which grow in the middle of the hot path.
 *
 * The buffer limit keeps these tables far below the RAM, so a refusal is rare and ends the run.
 * It jumps back to the engine and spares each caller a check. Tables are then fit only to free. */
#pragma once

#include <setjmp.h>
#include <stddef.h>

struct escape {
    jmp_buf target;
};

/* Returns `memory` unless it is NULL. */
void *escape_unless(struct escape *escape, void *memory);

/* Returns `array` with room for at least `count` items, and updates `capacity`. */
void *grow(struct escape *escape, void *array, size_t *capacity, size_t count, size_t item_size);
