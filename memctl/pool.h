/* A *pool* keeps a run's memory within its limit.
 *
 * The limit counts *units*, which are buffers or bytes. Each PE pays for its blocks from the
 * *credit* in its private *stock*, with no lock, and gets the credit back as it frees them. Credit
 * comes from a shared *depot*. It is *issued* from when it leaves the depot until it returns,
 * whether it is in a stock or spent. The depot never issues past the limit, so the limit holds
 * whatever the mix of sizes.
 *
 * The pools from the papers, in memctl/pools/, put a *store* of equal buffers between the stocks
 * and the depot. */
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

/* The state of a PE at the moment when it tidies its stock. */
struct occasion {
    bool gvt_moved, paused;
    bool idle;    /* The PE has no pending event. */
    bool stalled; /* The PE's earliest event has been tried and put back. */
    /* Some event of the PE, perhaps not the earliest, has been tried and put back. */
    bool will_retry;
};

/* The operations by which a pool serves its stocks. --pool chooses them. */
struct pool_ops {
    bool has_rules;  /* The pool may refuse a send even while buffers are free. */
    bool on_the_fly; /* Fossils are freed one by one as events run, and not all at each GVT. */
    /* These take and free a buffer when the stock's fast path cannot. They also update `used`. */
    void *(*take)(struct stock *stock, uint32_t lp, struct size_class size);
    void (*put)(struct stock *stock, void *buffer, struct size_class size);
    /* Adds the cost of saved state to `used` when the stock's credit is too small, or returns
     * false. A negative cost is a refund, and is passed here only if the pool has a store. */
    bool (*pay)(struct stock *stock, uint32_t lp, struct amount cost);
    /* Returns the free units that the stock's PE holds. */
    int64_t (*count)(const struct stock *stock);
    /* Tries to get memory for an event that was refused and needs `need` units in all. Returns
     * whether the event is worth another try. */
    bool (*refill)(struct stock *stock, int64_t need);
    /* Hands back surplus memory after a fossil collection. Returns whether another PE may now be
     * served. */
    bool (*tidy)(struct stock *stock, const struct occasion *occasion);

    /* `grant` and `recall` take no lock, so every other PE must have stopped. A grant gives the
     * stock just enough for `need`, and only the limit can refuse it. A recall returns all the
     * stock's free units to the depot. */
    bool (*grant)(struct stock *stock, int64_t need);
    void (*recall)(struct stock *stock);
    /* Shares out the free memory afresh. It is called after the LPs have sent their first events,
     * and whenever every stock has been recalled. It may be NULL. */
    void (*deal)(struct pool *pool);
    void (*close)(struct pool *pool);
};

/* A stack of free blocks. The block freed last is used first, since it is still in the cache. */
struct free_list {
    void **blocks;
    uint32_t count, capacity;
};

struct stock {
    /* The memory that this PE has taken, less what it has freed. One PE may free what another took,
     * so only the sum over all stocks is the memory in use. */
    struct amount used;
    /* The most that `used` may rise to. The gap between the two is the stock's *credit*. In the
     * unit that the limit does not count, the gap is endless. */
    struct amount bound;
    bool by_bytes;
    /* The system has refused memory since the last recall or new GVT. Only a store reads this. */
    bool refused;
    bool overdraws;      /* Only the ceiling bounds the credit, and not the limit below it. */
    struct store *store; /* The pool's store, or NULL for the shared pool. */
    /* The memory that the PE's uncommitted events hold, not counting their own buffers. */
    struct amount futures;
    int64_t share;        /* The PE's part of the headroom, or 0 if PEs are served as they come. */
    int64_t buffer_units; /* The size of a typical event, in units. */
    const struct pool_ops *ops;
    struct pool *pool;
    struct contention contention;
    int32_t owner;
    uint32_t node;
    struct free_list buffers[SIZE_CLASSES], saved[SIZE_CLASSES];
};

/* With many PEs the depot's lock would limit the speed, so each group of PEs shares a cache of
 * credit in front of the depot. Most of the credit that one PE returns is then taken by another in
 * its group. */
struct group {
    OWN_LINE struct spinlock lock;
    /* The credit is also read without the lock, as a hint that orders no other memory. */
    _Atomic int64_t credit;
};

struct pool {
    const struct pool_ops *ops;
    struct store *store; /* The store of equal buffers, or NULL for the shared pool. */
    struct group *groups;
    uint32_t group_count, group_size;
    uint32_t stock_count;
    bool by_bytes;
    /* An overdraft keeps no spare credit, so that it fails only if the memory is really in use. */
    bool exact_overdrafts;
    struct slabs slabs;

    /* The remaining fields are the depot, and the lock guards changes to what is issued. The
     * atomics are also read without the lock, as hints that order no other memory. */
    OWN_LINE struct spinlock lock;
    _Atomic int64_t issued;
    _Atomic int64_t limit; /* The PE that ends a GVT round writes the limit. */
    /* The ceiling bounds the limit, and is lowered when the system refuses memory. */
    _Atomic int64_t ceiling;
    /* The only PE that the depot serves, or NO_PRIORITY if it serves all. */
    _Atomic int32_t priority;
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

/* Returns the units that the depot could issue now. The result can be negative after the limit has
 * been lowered. */
int64_t pool_available(const struct pool *pool);

/* The caller of depot_issue or depot_take_back holds the lock, or has stopped every other PE.
 *
 * depot_issue issues from `least` to `most` units and returns how many, or 0 if it cannot spare
 * `least`. It leaves `reserve` units available, and beyond `least` gives only an equal part for one
 * of `takers` PEs. */
int64_t depot_issue(struct pool *pool, int64_t least, int64_t most, int64_t reserve,
                    uint32_t takers);
void depot_take_back(struct pool *pool, int64_t units);

/* Call this when the system has refused memory. It takes back `units`, and lowers the ceiling to
 * what is still issued, less the `unspent` units that the caller cannot return yet. */
void pool_cap_at_issued(struct pool *pool, int64_t units, int64_t unspent);

/* Issues from `least` to `most` units whatever the limit and the priority, and returns how many.
 * The result is 0 if the ceiling does not leave `least`. This function takes the lock itself. */
int64_t pool_overdraw(struct pool *pool, int64_t least, int64_t most,
                      struct contention *contention);
