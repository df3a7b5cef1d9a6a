/* The LPs' own heaps. Addresses depend on the model alone, but for one base. So an LP's heap can be
 * saved and restored as plain bytes, and an event that is run again gets the same pointers.
 *
 * A heap is a set of *tiers*, whose sizes are distinct powers of two. All LPs' tiers of one size
 * lie side by side in a range that is only reserved, so small heaps share pages. A tier that is not
 * active is all zeros. An *offset* from S to 2S is a place in an LP's tier of size S. */
#pragma once

#include "memctl/amount.h"
#include <stddef.h>

enum {
    LEAST_TIER = 256,      /* bytes */
    LARGE_TIER = 64 << 10, /* from this size on, a system call is cheaper than clearing */
    HEAP_BINS = 31
};

struct heaps {
    char *base; /* NULL if the model has none */
    uint64_t lps;
    uint32_t largest;        /* tier */
    uint32_t least_released; /* a smaller tier keeps its pages when it falls empty */
};

/* It follows an LP's state. */
struct lp_heap {
    uint32_t active;          /* the sum of its tiers' sizes, and so a bit for each */
    uint32_t bins[HEAP_BINS]; /* offsets of free blocks, by the log of their size */
};

/* One LP's. */
struct heap_view {
    const struct heaps *heaps;
    struct lp_heap *own;
    uint32_t lp;
};

/* At that address, if it is not 0 and is free. */
bool heaps_open(struct heaps *heaps, uint32_t lps, size_t most_bytes, uintptr_t address);
/* Has empty tiers give their pages back, where all the LPs' together could keep more than this. */
void heaps_keep_at_most(struct heaps *heaps, uint64_t bytes);
void heaps_close(const struct heaps *heaps);

static inline size_t heaps_span(const struct heaps *heaps)
{
    return 2 * heaps->lps * heaps->largest;
}

static inline uint32_t tier_of(uint32_t offset)
{
    return UINT32_C(1) << (31 - __builtin_clz(offset));
}

static inline char *heap_address(struct heap_view view, uint32_t offset)
{
    const uint32_t tier = tier_of(offset);
    return view.heaps->base + (view.heaps->lps + view.lp) * tier + (offset - tier);
}

/* 0 unless the address is in one of this LP's active tiers. */
uint32_t heap_offset(struct heap_view view, const void *address);

/* What the limit counts: each tier is a buffer. */
static inline struct amount tiers_amount(uint32_t tiers)
{
    return (struct amount){__builtin_popcount(tiers), tiers};
}

void heap_clear_tiers(struct heap_view view, uint32_t tiers);

static inline size_t heap_saved_size(const struct lp_heap *own)
{
    return own->active ? sizeof *own + own->active : 0;
}

void heap_save(struct heap_view view, char *to);
uint32_t heap_saved_tiers(const char *from, size_t size);
void heap_restore(struct heap_view view, const char *from, size_t size);
