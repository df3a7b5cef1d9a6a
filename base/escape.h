/* Allocation for the kernel's own tables, which grow in the middle of the hot path. The buffer
 * limit keeps these tables far below the RAM, so a failure is rare and ends the run. A failure
 * *escapes*: it jumps back to the engine with longjmp, which spares each caller a check. After an
 * escape, the tables may only be freed. */
#pragma once

#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct escape {
    jmp_buf target;
    /* A large table may not grow the process past this many resident bytes. 0 means no limit. */
    uint64_t most_resident;
};

/* Returns `memory`, or jumps to `escape->target` if it is NULL. */
void *escape_unless(struct escape *escape, void *memory);

/* Jumps to `escape->target` if `bytes` more would take the process past `most_resident`. Small
 * growth is always allowed. */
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
