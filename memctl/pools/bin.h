/* A *bin* is a stack of free buffers, which are linked through their first words. */
#pragma once

#include "base/spinlock.h"
#include "memctl/slab.h"

struct bin {
    /* The lock is taken only for a bin that PEs share. */
    _Alignas(CACHE_LINE) struct spinlock lock;
    void *top, *bottom;
    /* The number of buffers. It is also read without the lock, but then only as a hint. */
    _Atomic uint64_t count;
};

static inline uint64_t bin_count(const struct bin *bin)
{
    return atomic_load_explicit(&bin->count, memory_order_relaxed);
}

static inline void bin_set_count(struct bin *bin, uint64_t count)
{
    atomic_store_explicit(&bin->count, count, memory_order_relaxed);
}

/* A buffer in a bin is marked off limits to AddressSanitizer, including the link in its first word.
 * So the functions that use the link are exempt from its checks. */
static inline ASAN_EXEMPT void *bin_next(void *buffer)
{
    return *(void **)buffer;
}

static inline ASAN_EXEMPT void bin_set_next(void *buffer, void *next)
{
    *(void **)buffer = next;
}

static inline void bin_push(struct bin *bin, void *buffer)
{
    if (!bin->top)
        bin->bottom = buffer;
    block_poison(buffer);
    bin_set_next(buffer, bin->top);
    bin->top = buffer;
    bin_set_count(bin, bin_count(bin) + 1);
}

/* Returns the buffer that was pushed last, or NULL if the bin is empty. */
static inline void *bin_pop(struct bin *bin)
{
    void *buffer = bin->top;
    if (buffer) {
        bin->top = bin_next(buffer);
        block_unpoison(buffer);
        bin_set_count(bin, bin_count(bin) - 1);
    }
    return buffer;
}

static inline void bin_move(struct bin *from, struct bin *to, uint64_t count)
{
    for (; count > 0 && from->top; count--)
        bin_push(to, bin_pop(from));
}

/* Moves every buffer from one bin to another, in constant time. */
static inline void bin_pour(struct bin *from, struct bin *to)
{
    if (!from->top)
        return;
    if (!to->top)
        to->bottom = from->bottom;
    bin_set_next(from->bottom, to->top);
    to->top = from->top;
    bin_set_count(to, bin_count(to) + bin_count(from));
    from->top = NULL;
    bin_set_count(from, 0);
}

static inline void bin_push_locked(struct bin *bin, void *buffer, struct contention *contention)
{
    spinlock_lock(&bin->lock, contention);
    bin_push(bin, buffer);
    spinlock_unlock(&bin->lock);
}

static inline void *bin_pop_locked(struct bin *bin, struct contention *contention)
{
    if (bin_count(bin) == 0)
        return NULL;
    spinlock_lock(&bin->lock, contention);
    void *buffer = bin_pop(bin);
    spinlock_unlock(&bin->lock);
    return buffer;
}

/* Moves every buffer from a private bin to a shared one. */
static inline void bin_hand_over(struct bin *from, struct bin *shared,
                                 struct contention *contention)
{
    if (!from->top)
        return;
    spinlock_lock(&shared->lock, contention);
    bin_pour(from, shared);
    spinlock_unlock(&shared->lock);
}

/* Moves every buffer from a shared bin to a private one. */
static inline void bin_pick_up(struct bin *shared, struct bin *to, struct contention *contention)
{
    if (bin_count(shared) == 0)
        return;
    spinlock_lock(&shared->lock, contention);
    bin_pour(shared, to);
    spinlock_unlock(&shared->lock);
}
