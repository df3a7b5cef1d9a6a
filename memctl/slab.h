/* A slab holds blocks of one size class. Any PE can find a block's slab from the block's address,
 * with no lock.
 *
 * Small slabs are equal parts of an aligned *segment*, which starts with a `struct slab` for each
 * of them. A large block is a slab by itself. It follows its own `struct slab`, and is known by its
 * address, which is not aligned to a cache line as every small block's is. */
#pragma once

#include "base/asan.h"
#include "memctl/size_class.h"
#include <stdatomic.h>
#include <stdbool.h>

enum {
    SEGMENT_BYTES = 2 << 20, /* A segment is the size of a huge page. */
    /* A slab is kept small, so that having a partly used one for each size of block wastes
     * little. */
    SLAB_BYTES = 128 << 10,
    SLABS_PER_SEGMENT = SEGMENT_BYTES / SLAB_BYTES,
    LARGEST_SMALL_BLOCK = SLAB_BYTES / 4,
    MOST_PER_SLAB = SLAB_BYTES / CACHE_LINE,
    /* A large block starts this many bytes into a cache line. */
    LARGE_BLOCK_SKEW = CACHE_LINE / 2
};

/* Records the last use of a block. The cache model judges from this whether the block is still in
 * the cache of the PE that used it. */
struct footprint {
    uint64_t stamp;  /* The total bytes that the PE had touched by the time of that use. */
    uint32_t holder; /* The PE that used the block, plus one; or 0 if none has. */
};

/* Extra records about a slab's blocks. A run keeps them only if it uses a pool from the papers, or
 * tracks locality. */
struct label {
    /* For each block, the account that the pool charges it to (a *home* in pools/scheme.h). */
    uint32_t *homes;
    /* The remaining fields are set only if the run tracks locality. */
    uint32_t pages;
    struct footprint *footprints; /* The last use of each block. */
    /* For each PE and page, the PE's count of page misses when it last missed that page. */
    uint64_t *visits;
    /* Each page's node plus one, or 0 until that is known. These order no other memory. */
    _Atomic uint32_t *page_nodes;
};

struct slab {
    /* The fields from here to `label` do not change while any block is in use, so they need no
     * lock. */
    _Alignas(CACHE_LINE) char *first;
    uint32_t stride, capacity, node;
    struct size_class size;
    struct label label;

    /* The lock in `struct slabs` guards the remaining fields. */
    /* `link` is the pointer that points to this slab in its list, or NULL if the slab is in no
     * list. */
    struct slab *next, **link;
    uint32_t used;
    bool resident, evacuating;
    uint64_t vacant[MOST_PER_SLAB / 64]; /* Each free block has its bit set. */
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

/* In a build with ASan, a block is poisoned while it is free, so that a stale pointer to an event
 * is reported. In any other build, block_poison and block_unpoison compile to nothing. */
static ALWAYS_INLINE void block_poison(const void *block)
{
    if (ASAN_BUILD)
        asan_poison(block, slab_of(block)->size.bytes);
}

static ALWAYS_INLINE void *block_unpoison(void *block)
{
    if (ASAN_BUILD)
        asan_unpoison(block, slab_of(block)->size.bytes);
    return block;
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
