/* The logically shared buffer pool.
 *
 * Each PE takes from and frees to a private stock, with no lock. Stocks are refilled from a shared
 * depot. A buffer is *issued* from when it leaves the depot until it returns, whether it is in a
 * stock, in use or in transit. The depot never issues past the limit: that makes the limit real.
 *
 * The other pools, in memctl/pools/, put a *store* between the stocks and the same depot. */
#pragma once

#include "base/spinlock.h"
#include "memctl/arena.h"

enum {
    NO_PRIORITY = -1,
    CACHE_OWNER = -2 /* of a group's cache */
};

#define LOAD(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define STORE(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)

struct stock;
struct pool;

/* Where a PE stands when it tidies its stock. */
struct occasion {
    bool gvt_moved, paused;
    bool idle;       /* it has no event */
    bool stalled;    /* its earliest event has been tried and put back */
    bool will_retry; /* some event has */
};

/* How stocks are served (--pool). */
struct pool_ops {
    bool has_rules;                          /* that may refuse a send while buffers are free */
    bool (*open_stock)(struct stock *stock); /* or NULL */
    /* For a stock that is empty, or full. */
    void *(*take)(struct stock *stock, uint32_t lp);
    void (*put)(struct stock *stock, void *buffer);
    /* The free buffers that its owner holds. */
    uint64_t (*count)(const struct stock *stock);
    /* Whether an event that was refused, and needs so many buffers in all, is worth another try. */
    bool (*refill)(struct stock *stock, size_t need);
    /* After a fossil collection. Says whether another PE may now be served. */
    bool (*tidy)(struct stock *stock, const struct occasion *occasion);

    /* These take no lock: they are for when every other PE has stopped. Only the limit can refuse a
     * grant, and it takes no more than it needs. A recall returns all free buffers to the depot. */
    bool (*grant)(struct stock *stock, size_t need);
    void (*recall)(struct stock *stock);
    /* Once every stock is recalled, and once the LPs have sent their first events. Or NULL. */
    void (*deal)(struct pool *pool);
    void (*close)(struct pool *pool);
};

struct stock {
    void **buffers; /* last in, first out: the last one freed is still in cache */
    size_t count, capacity;
    const struct pool_ops *ops;
    struct pool *pool;
    struct arena *arena;
    struct group *group; /* or NULL */
    struct store *store; /* or NULL */
    struct contention contention;
    int32_t owner;
    uint32_t sweeps_answered;
    uint64_t futures; /* buffers that the owner's uncommitted events have sent */
    uint64_t share;   /* the owner's fair part of the headroom; 0 for first come, first served */
};

/* With many PEs the depot's lock would set the pace, so a group of them shares a cache in front of
 * it. Most of the drift of buffers between PEs cancels out there. */
struct group {
    OWN_LINE struct spinlock lock;
    struct stock stock;
    _Atomic size_t count; /* a copy, to read without the lock; it orders nothing */
};

struct pool {
    const struct pool_ops *ops;
    struct store *store; /* or NULL */
    struct group *groups;
    uint32_t group_count, group_size;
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
void pool_deal(struct pool *pool);
void pool_set_limit(struct pool *pool, uint64_t limit);
void pool_set_priority(struct pool *pool, int32_t owner);

/* Whether far more buffers exist than the limit allows. */
bool pool_is_roomy(const struct pool *pool);

/* Unmaps what it can of the surplus. Buffers in use keep their slabs, so call it again and again.
 */
void pool_shrink(struct pool *pool, struct contention *contention);

/* How many buffers the depot could issue now. Negative after the limit was lowered. */
int64_t pool_available(const struct pool *pool);

/* For a store: issues up to `most` buffers, on the node if it can, and takes buffers back.
 * With no contention they take no lock, for when every other PE has stopped. */
size_t pool_draw(struct pool *pool, uint32_t node, void **buffers, size_t most,
                 struct contention *contention);
void pool_release(struct pool *pool, void **buffers, size_t count, struct contention *contention);

/* Moves from `least` to `most` buffers into the stock, leaving `reserve` available; or none. For
 * these two the caller holds the lock, or every other PE has stopped. */
bool depot_issue(struct stock *stock, size_t least, size_t most, uint64_t reserve);
void depot_take_back(struct stock *stock, size_t keep);

bool make_capacity(void ***array, size_t *capacity, size_t count);
