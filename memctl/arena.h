/* Fresh buffers for one NUMA node, cut from slabs that are mapped as they are needed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct slab {
    char *memory;
    size_t buffers, stride;
    size_t cut;
    bool retiring; /* its buffers are collected as they come back, to unmap it when all have */
    void *retired; /* linked through their first words */
    size_t retired_count;
};

struct arena {
    uint32_t node;
    struct placer *placer; /* NULL for plain slabs on the node */
    size_t buffer_bytes;
    struct slab *slabs;
    size_t slab_count;
    size_t first_open; /* the slabs before it are fully cut, and not retiring */
};

/* NULL if the system has no more. At most `still_allowed` more will ever be asked for. */
void *arena_cut(struct arena *arena, uint64_t still_allowed);

/* Marks the newest slabs as retiring, as far as their buffers come to no more than `spare`.
 * Returns what is left of that. */
uint64_t arena_retire(struct arena *arena, uint64_t spare);

static inline bool arena_is_retiring(const struct arena *arena)
{
    return arena->slab_count && arena->slabs[arena->slab_count - 1].retiring;
}

/* Keeps a free buffer if its slab is retiring. It then counts as not cut. */
bool arena_absorb(struct arena *arena, void *buffer);

void arena_destroy(struct arena *arena);
