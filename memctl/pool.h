/* The logically shared buffer pool.
 *
 * Each PE takes from and frees to a private stock, with no lock. Stocks are refilled from a shared
 * depot. A buffer is *issued* from when it leaves the depot until it returns, whether it is in a
 * stock, in use or in transit. The depot never issues past the limit: that makes the limit real.
 *
 * The other pools, in memctl/pools/, put a *store* between the stocks and the same depot. */
#ifndef MEMCTL_POOL_H
#define MEMCTL_POOL_H

#include "base/spinlock.h"
#include "memctl/arena.h"

enum {
    NO_PRIORITY = -1
};

struct stock {
    void **buffers; /* last in, first out: the last one freed is still in cache */
    size_t count, capacity;
    struct pool *pool;
    struct arena *arena;
    struct ward *ward;   /* or NULL */
    struct store *store; /* or NULL */
    struct toll toll;
    int32_t owner;
    uint32_t sweeps_answered;
    uint64_t futures; /* buffers that the owner's uncommitted events have sent */
    uint64_t share;   /* the owner's fair part of the headroom; 0 for first come, first served */
};

/* With many PEs the depot's lock would set the pace, so groups of them share a cache in front of
 * it. Most of the drift of buffers between PEs cancels out there. */
struct ward {
    OWN_LINE struct spinlock lock;
    struct stock stock;
    _Atomic size_t count; /* a copy, to read without the lock; it orders nothing */
};

struct pool {
    struct store *store; /* or NULL; set before the stocks are made */
    struct ward *wards;
    uint32_t ward_count, ward_size;
    uint32_t stock_count;
    struct arena *arenas; /* by node */
    uint32_t arena_count;
    _Atomic uint32_t sweeps; /* calls on the stocks to hand in all they have; orders nothing */

    /* Written under the lock. The atomics are also read without it, as hints, and order nothing. */
    OWN_LINE struct spinlock lock;
    _Atomic uint64_t issued;
    _Atomic uint64_t limit;   /* written by whoever ends a GVT round */
    _Atomic int32_t priority; /* the only owner that the depot serves, or NO_PRIORITY */
    void **depot;
    size_t depot_count, depot_capacity;
    atomic_bool retiring;     /* some slab is */
    _Atomic uint64_t cut;     /* buffers that exist */
    _Atomic uint64_t ceiling; /* bounds the limit; falls if the system refuses memory */
    uint64_t peak_issued;
};

bool pool_init(struct pool *pool, size_t buffer_bytes, uint64_t ceiling, uint32_t stock_count,
               uint32_t node_count);
void pool_destroy(struct pool *pool);
void pool_set_limit(struct pool *pool, uint64_t limit);
void pool_set_priority(struct pool *pool, int32_t owner);

/* Whether far more buffers exist than the limit allows. */
bool pool_is_roomy(const struct pool *pool);

/* Unmaps what it can of the surplus. Buffers in use keep their slabs, so call it again and again.
 */
void pool_shrink(struct pool *pool, struct toll *toll);

/* How many buffers the depot could issue now. Negative after the limit was lowered. */
int64_t pool_available(const struct pool *pool);

/* For a store: issues up to `most` buffers, on the node if it can, and takes buffers back.
 * With no toll they take no lock, for when every other PE has stopped. */
size_t pool_draw(struct pool *pool, uint32_t node, void **buffers, size_t most, struct toll *toll);
void pool_release(struct pool *pool, void **buffers, size_t count, struct toll *toll);

bool stock_init(struct stock *stock, struct pool *pool, int32_t owner, uint32_t node);
void stock_destroy(struct stock *stock);

/* The free buffers that its owner holds. */
uint64_t stock_count(const struct stock *stock);

/* Brings the stock up to `need` buffers, if the owner's turn and the depot allow it. */
bool stock_refill(struct stock *stock, size_t need);
/* Returns all but `keep` buffers to the depot. */
void stock_return(struct stock *stock, size_t keep);
/* These two take no lock: they are for when every other PE has stopped. Only the limit can refuse a
 * grant, and it takes no more than it needs. */
bool stock_grant(struct stock *stock, size_t need);
void stock_recall(struct stock *stock); /* and its ward */
/* Returns what the owner holds well beyond its share, and says whether there was any. */
bool stock_trim(struct stock *stock);
void *stock_take_slowly(struct stock *stock, uint32_t lp);
void stock_put_slowly(struct stock *stock, void *buffer);

static inline bool stock_has_turn(const struct stock *stock)
{
    const int32_t priority = atomic_load_explicit(&stock->pool->priority, memory_order_relaxed);
    return priority == NO_PRIORITY || priority == stock->owner;
}

/* NULL when the pool has none for this owner's send to that LP. */
static inline void *stock_take(struct stock *stock, uint32_t lp)
{
    if (unlikely(stock->count == 0))
        return stock_take_slowly(stock, lp);
    return stock->buffers[--stock->count];
}

static inline void stock_put(struct stock *stock, void *buffer)
{
    if (unlikely(stock->count == stock->capacity))
        stock_put_slowly(stock, buffer);
    else
        stock->buffers[stock->count++] = buffer;
}

#endif
