/* The limit, and the memory that it bounds.
 *
 * The limit counts *units*, which are buffers or bytes. Each PE pays for its blocks from the credit
 * in its private stock, with no lock, and gets that back as it frees them. Credit comes from a
 * shared depot. It is *issued* from when it leaves the depot until it returns, whether it is in a
 * stock or spent. The depot never issues past the limit: that makes the limit real, whatever the
 * mix of sizes.
 *
 * The papers' pools, in memctl/pools/, put a *store* of equal buffers between stocks and depot. */
#pragma once

#include "memctl/amount.h"
#include "memctl/slabs.h"

enum {
    NO_PRIORITY = -1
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
    bool has_rules;  /* that may refuse a send while buffers are free */
    bool on_the_fly; /* fossils come back one by one as events run, and not all at each GVT */
    /* For a buffer that the stock cannot deal with alone. These keep `used` too. */
    void *(*take)(struct stock *stock, uint32_t lp, struct size_class size);
    void (*put)(struct stock *stock, void *buffer, struct size_class size);
    /* Adds to `used` for saved state, past the stock's credit. A negative cost is a refund, which
     * only a store need hear of. */
    bool (*pay)(struct stock *stock, uint32_t lp, struct amount cost);
    /* The free units that its owner holds. */
    int64_t (*count)(const struct stock *stock);
    /* Whether an event that was refused, and needs so many units in all, is worth another try. */
    bool (*refill)(struct stock *stock, int64_t need);
    /* After a fossil collection. Says whether another PE may now be served. */
    bool (*tidy)(struct stock *stock, const struct occasion *occasion);

    /* These take no lock: they are for when every other PE has stopped. Only the limit can refuse a
     * grant, and it takes no more than it needs. A recall returns all free units to the depot. */
    bool (*grant)(struct stock *stock, int64_t need);
    void (*recall)(struct stock *stock);
    /* Once every stock is recalled, and once the LPs have sent their first events. Or NULL. */
    void (*deal)(struct pool *pool);
    void (*close)(struct pool *pool);
};

/* Last in, first out: the last block freed is still in cache. */
struct free_list {
    void **blocks;
    uint32_t count, capacity;
};

struct stock {
    /* Taken here, less what was freed here. Only the sum over all stocks means anything. */
    struct amount used;
    /* What `used` may rise to. The gap is the stock's *credit*; in the other unit it is endless. */
    struct amount bound;
    bool by_bytes;
    bool refused; /* by the system, since the last recall or new GVT; only a store reads it */
    struct store *store;   /* or NULL */
    struct amount futures; /* what the owner's uncommitted events hold, beyond themselves */
    int64_t share;         /* the owner's part of the headroom; 0 for first come, first served */
    int64_t buffer_units;  /* of a typical event */
    const struct pool_ops *ops;
    struct pool *pool;
    struct contention contention;
    int32_t owner;
    uint32_t node;
    struct free_list buffers[SIZE_CLASSES], saved[SIZE_CLASSES];
};

/* With many PEs the depot's lock would set the pace, so a group of them shares a cache of credit in
 * front of it. Most of the drift between PEs cancels out there. */
struct group {
    OWN_LINE struct spinlock lock;
    _Atomic int64_t credit; /* also read without the lock, as a hint; it orders nothing */
};

struct pool {
    const struct pool_ops *ops;
    struct store *store; /* or NULL */
    struct group *groups;
    uint32_t group_count, group_size;
    uint32_t stock_count;
    bool by_bytes;
    struct slabs slabs;

    /* Written under the lock. The atomics are also read without it, as hints, and order nothing. */
    OWN_LINE struct spinlock lock;
    _Atomic int64_t issued;
    _Atomic int64_t limit;    /* written by whoever ends a GVT round */
    _Atomic int64_t ceiling;  /* bounds the limit; falls while the system refuses memory */
    _Atomic int32_t priority; /* the only owner that the depot serves, or NO_PRIORITY */
    int64_t peak_issued;
};

struct pool_shape {
    int64_t ceiling;
    bool by_bytes;
    uint32_t stocks, nodes;
    struct placer *placer;
    uint64_t most_resident;
};

bool pool_init(struct pool *pool, const struct pool_shape *shape);
void pool_destroy(struct pool *pool);
void pool_deal(struct pool *pool);
void pool_set_limit(struct pool *pool, int64_t limit);
void pool_set_priority(struct pool *pool, int32_t owner);

/* The units that the depot could issue now. Negative after the limit was lowered. */
int64_t pool_available(const struct pool *pool);

/* For these two the caller holds the lock, or every other PE has stopped. The first returns from
 * `least` to `most` units, leaving `reserve` available and a part for each of `takers`; or none. */
int64_t depot_issue(struct pool *pool, int64_t least, int64_t most, int64_t reserve,
                    uint32_t takers);
void depot_take_back(struct pool *pool, int64_t units);

/* The system has refused memory: takes back `units`, and from now on issues no more than are out,
 * less the `unspent` ones that the caller has to keep for now. */
void pool_cap_at_issued(struct pool *pool, int64_t units, int64_t unspent);
