/* Allocation for the kernel's own tables, which grow in the middle of the hot path.
 *
 * The buffer limit keeps these tables far below the RAM, so a refusal is rare and ends the run.
 * It jumps back to the engine and spares each caller a check. Tables are then fit only to free. */
#pragma once

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct escape {
    jmp_buf target;
    uint64_t most_resident; /* bytes, past which a large table may not grow; 0 for any */
};

/* Returns `memory` unless it is NULL. */
void *escape_unless(struct escape *escape, void *memory);

/* Escapes unless the process may grow by a table of this size. A small one always may. */
void escape_unless_room(struct escape *escape, size_t bytes);

/* Returns `array` with room for at least `count` items, and updates `capacity`. */
void *grow(struct escape *escape, void *array, size_t *capacity, size_t count, size_t item_size);

struct bytes {
    char *data;
    size_t size, capacity;
};

static inline void bytes_append(struct bytes *to, const void *data, size_t size,
                                struct escape *escape)
{
    if (size == 0)
        return;
    to->data = grow(escape, to->data, &to->capacity, to->size + size, 1);
    memcpy(to->data + to->size, data, size);
    to->size += size;
}
