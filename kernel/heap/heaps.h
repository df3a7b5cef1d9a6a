/* The memory behind the LPs' heaps. An address in a heap depends only on what the model has done
 * and on one base address. So an LP's heap can be saved and restored as plain bytes, and an event
 * that is run again gets the same pointers.
 *
 * A heap is a set of *tiers*, whose sizes are distinct powers of two. All LPs' tiers of one size
 * lie side by side in a range that is only reserved, so small heaps share pages. A tier that is not
 * active is all zeros. An *offset* from S up to 2S is a place in an LP's tier of size S.
 *
 * If the program runs under ASan, every byte of a tier is poisoned except those that the model has
 * asked for and not yet freed. The poison changes no byte and no address in the heap. */
#pragma once

#include "memctl/amount.h"
#include <stddef.h>

enum {
    LEAST_TIER = 256,      /* The size of the smallest tier, in bytes. */
    LARGE_TIER = 64 << 10, /* From this size on, a system call clears a tier faster than memset. */
    HEAP_BINS = 31,        /* A heap has one list of free blocks for each power of two. */
    /* This value marks a block in use. It is odd, so it cannot be a block's offset, and it is
     * unlike most data. */
    TAG_IN_USE = 0x600dca7
};

struct heaps {
    char *base; /* The start of the reserved range, or NULL if the model declared no heap. */
    uint64_t lps;
    uint32_t largest;           /* The size of the largest tier, in bytes. */
    uint32_t least_released;    /* A tier smaller than this keeps its pages when it falls empty. */
    struct heap_poison *poison; /* The records kept for ASan, or NULL in a program without ASan. */
};

/* The header of one LP's heap, which is stored after the LP's state. */
struct lp_heap {
    uint32_t active; /* The sum of the active tiers' sizes, which has one bit set for each tier. */
    /* Bin N holds the offset of the first free block whose size has N as its highest bit, or 0. */
    uint32_t bins[HEAP_BINS];
};

/* An active tier is a row of blocks, each of which starts with this boundary tag. */
struct heap_tag {
    uint32_t size;        /* The block's size in bytes, including this tag. */
    uint32_t size_before; /* The size of the block before, or 0 for the first block in a tier. */
    /* In a free block, these fields are the offsets of its neighbours in its bin's list. In a block
     * in use, `next` is TAG_IN_USE and `previous` is the block's own offset. */
    uint32_t next, previous;
};

/* The allocator calls `before_write` before it changes any bytes of a heap, except the set of
 * active tiers. An `offset` below LEAST_TIER is a place in the heap's header. */
struct heap_watcher {
    void (*before_write)(void *user, uint32_t offset, size_t size);
    void *user;
};

/* Everything that is needed to work on one LP's heap. */
struct heap_view {
    const struct heaps *heaps;
    struct lp_heap *own;
    uint32_t lp;
    /* This is told of the allocator's writes to the heap. It may be NULL. */
    const struct heap_watcher *watcher;
};

/* Reserves address space in which each LP can hold `most_bytes`. The range starts at `address` if
 * that is not 0 and nothing else is mapped there. Returns false if the system refuses. */
bool heaps_open(struct heaps *heaps, uint32_t lps, size_t most_bytes, uintptr_t address);
/* Bounds the memory that empty tiers keep, over all LPs, to `bytes`. It does so by lowering
 * `least_released`, the size from which an empty tier gives its pages back. A tier smaller than a
 * page cannot give any back. */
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

/* Returns the offset of an address, or 0 if the address is in none of this LP's active tiers. */
uint32_t heap_offset(struct heap_view view, const void *address);

/* Returns what a set of tiers counts against the memory limit, where each tier is one buffer. */
static inline struct amount tiers_amount(uint32_t tiers)
{
    return (struct amount){__builtin_popcount(tiers), tiers};
}

/* Makes a set of tiers inactive, and fills them with zeros. */
void heap_clear_tiers(struct heap_view view, uint32_t tiers);

/* Returns a tier's *extent*: the number of bytes at its start that must be saved. The rest of the
 * tier is zeros, usually because the model has never used it. */
uint32_t heap_tier_extent(struct heap_view view, uint32_t tier);

/* Describes the copy that would be made of a heap as it is now. */
struct heap_extents {
    size_t size;               /* The bytes of the copy, which are 0 for an empty heap. */
    uint32_t tiers[HEAP_BINS]; /* The extent of each active tier, smallest tier first. */
};

void heap_measure(struct heap_view view, struct heap_extents *extents);
/* Writes a copy of the heap, which takes `extents->size` bytes: the header, and then the tiers,
 * smallest first. A large tier's trailing zeros are left out, and its saved length goes before it
 * in eight bytes. */
void heap_save(struct heap_view view, const struct heap_extents *extents, char *to);
/* Returns the set of tiers in a copy that heap_save made. */
uint32_t heap_saved_tiers(const char *from, size_t size);
void heap_restore(struct heap_view view, const char *from, size_t size);

/* Copies bytes to or from a heap as memcpy would, but without ASan's checks. */
void heap_copy(const struct heaps *heaps, void *to, const void *from, size_t size);

/* Code that reads or writes whole tiers in place does so between heap_expose, which lifts ASan's
 * poison from the LP's active tiers, and heap_guard, which puts it back. No other PE may run
 * meanwhile. `from_file` says that the tiers have just been read from a checkpoint. */
void heap_expose(struct heap_view view);
void heap_guard(struct heap_view view, bool from_file);

/* The allocator calls the next two functions only if `heaps->poison` is set. */

/* Poisons the whole of a tier that is about to be used, or has just been cleared. */
void heap_poison_tier(struct heap_view view, uint32_t tier);
/* Lets the model touch the first `size` bytes of a block in use, and poisons the rest. */
void heap_unpoison_block(const struct heaps *heaps, const struct heap_tag *tag, size_t size);
