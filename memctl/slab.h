/* A slab holds blocks of one size class. Any PE finds it from a block's address, with no lock.
 *
 * Small slabs are equal parts of an aligned *segment*, which starts with their descriptions. A
 * large block is a slab by itself: it follows its description, at an address that no small block
 * can have. */
#pragma once

#include "memctl/size_class.h"
#include <stdatomic.h>
#include <stdbool.h>

enum {
    SEGMENT_BYTES = 2 << 20, /* a huge page */
    SLAB_BYTES = 128 << 10,  /* small enough that a part-used slab in each class costs little */
    SLABS_PER_SEGMENT = SEGMENT_BYTES / SLAB_BYTES,
    LARGEST_SMALL_BLOCK = SLAB_BYTES / 4,
    MOST_PER_SLAB = SLAB_BYTES / CACHE_LINE,
    LARGE_BLOCK_SKEW = CACHE_LINE / 2 /* from a multiple of the line */
};

/* The last use of a block. It passes between PEs with the block. */
struct footprint {
    uint64_t stamp;  /* the bytes that the holder had touched by then */
    uint32_t holder; /* the PE plus one; 0 for none */
};

/* What is known of a slab's blocks beyond their contents, in a run that needs to know. */
struct label {
    uint32_t *homes; /* by block: the account that a store charges it to */
    /* The trail, if the run is tracked. */
    uint32_t pages;
    struct footprint *footprints; /* by block */
    uint64_t *visits; /* by PE and page: the PE's page misses when it last missed here */
    _Atomic uint32_t *page_nodes; /* the node plus one, once known; orders nothing */
};

struct slab {
    /* These stand while any block is out. */
    _Alignas(CACHE_LINE) char *first;
    uint32_t stride, capacity, node;
    struct size_class size;
    struct label label;

    /* Under the lock of the slabs. */
    struct slab *next, **link; /* in a list; `link` is what points here, or NULL */
    uint32_t used;
    bool resident, evacuating;
    uint64_t vacant[MOST_PER_SLAB / 64]; /* a bit for each block */
};

struct segment {
    struct slab slabs[SLABS_PER_SEGMENT];
    struct segment *next;
};

static inline struct slab *slab_of(const void *block)
{
    if (unlikely((uintptr_t)block & LARGE_BLOCK_SKEW))
        return (struct slab *)((const char *)block - LARGE_BLOCK_SKEW) - 1;
    const size_t offset = (uintptr_t)block % SEGMENT_BYTES;
    return &((struct segment *)((const char *)block - offset))->slabs[offset / SLAB_BYTES];
}

static inline uint32_t slab_index(const struct slab *slab, const void *block)
{
    return (uint32_t)((const char *)block - slab->first) / slab->stride;
}

static inline uint32_t *label_home(const void *block)
{
    const struct slab *slab = slab_of(block);
    return &slab->label.homes[slab_index(slab, block)];
}
