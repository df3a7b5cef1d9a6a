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

/* The state of a PE at the moment when it offers its surplus memory back to the pool. */
struct occasion {
    bool gvt_moved, paused;
    bool idle;    /* The PE has no pending event. */
    bool stalled; /* The PE's earliest event could not finish, and is waiting to be tried again. */
    /* Some event of the PE, perhaps not the earliest, could not finish and will be tried again. */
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
    /* Hands back surplus memory after a fossil collection. Returns whether a PE that is waiting for
     * memory might now get some. */
    bool (*tidy)(struct stock *stock, const struct occasion *occasion);

    /* `grant` and `recall` take no lock, so every other PE must have stopped. `grant` gives the PE
     * just enough memory to have `need` units free, and fails only if the limit is reached.
     * `recall` takes back all the PE's free units. */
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
    /* The most that `used` may rise to. The gap between the two is the stock's *credit*, which the
     * PE can spend without asking the pool. A limit counts either buffers or bytes, and the bound
     * on the other is never reached. */
    struct amount bound;
    bool by_bytes;
    /* The system has refused this PE memory, and since then GVT has not moved and the PE's free
     * memory has not been recalled. Only the pools in pools/store.c read this. */
    bool refused;
    /* The PE may take memory beyond the current limit, as far as the ceiling. */
    bool overdraws;
    /* The free lists of a pool from the papers, or NULL for the shared pool. */
    struct store *store;
    /* The memory that the PE's uncommitted events hold, not counting their own buffers. */
    struct amount futures;
    /* The PE's part of the memory for speculation, or 0 if PEs are served as they come. */
    int64_t share;
    int64_t buffer_units; /* The size of a typical event, in units. */
    const struct pool_ops *ops;
    struct pool *pool;
    struct contention contention;
    /* The blocks for which the free lists have been given room beyond their first lengths. */
    struct amount added_room;
    /* The units that all PEs held when this PE was first refused an overdraft, or 0 if it never
     * was. */
    int64_t held_at_refusal;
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

/* The credit that one PE has put aside between overdrafts. It still counts as issued, but a PE that
 * would otherwise be refused may take it. It is always taken by an exchange, and orders no other
 * memory. */
struct parked {
    OWN_LINE _Atomic int64_t credit;
};

struct pool {
    const struct pool_ops *ops;
    /* The free lists of a pool from the papers, or NULL for the shared pool. */
    struct store *store;
    struct group *groups;
    uint32_t group_count, group_size;
    uint32_t stock_count;
    bool by_bytes;
    /* One entry for each stock, or NULL unless pool_make_overdrafts_exact has been called. */
    struct parked *parked;
    struct slabs slabs;

    /* The remaining fields are the depot, which issues credit for memory to all PEs. The lock
     * guards changes to `issued`. The atomics are also read without the lock, as hints that order
     * no other memory. */
    OWN_LINE struct spinlock lock;
    _Atomic int64_t issued;
    _Atomic int64_t limit; /* The PE that ends a GVT round writes the limit. */
    /* The most that the limit may be. It is lowered when the system refuses memory. */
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
/* Keeps spare credit from causing a refusal at the ceiling. A PE then takes less spare credit as
 * the ceiling nears, and parks it between overdrafts. Returns false if there is no memory. */
bool pool_make_overdrafts_exact(struct pool *pool);
void pool_deal(struct pool *pool);
void pool_set_limit(struct pool *pool, int64_t limit);
void pool_set_priority(struct pool *pool, int32_t owner);

/* Returns the units that the depot could issue now. The result can be negative after the limit has
 * been lowered. */
int64_t pool_available(const struct pool *pool);

/* The caller of depot_issue or depot_take_back must hold the pool's lock, or have stopped every
 * other PE.
 *
 * depot_issue issues from `least` to `most` units and returns how many, or 0 if it cannot spare
 * `least`. It always leaves `reserve` units available. Beyond `least`, it gives no more than an
 * equal share of what it can spare among `takers` PEs. */
int64_t depot_issue(struct pool *pool, int64_t least, int64_t most, int64_t reserve,
                    uint32_t takers);
void depot_take_back(struct pool *pool, int64_t units);

/* Call this when the system has refused memory. It takes back `units`, and lowers the ceiling to
 * what is still issued, less the `unspent` units that the caller cannot return yet. */
void pool_cap_at_issued(struct pool *pool, int64_t units, int64_t unspent);

/* Issues from `least` to `most` units even beyond the limit, and even if another PE has first claim
 * on the pool, and returns how many. If the ceiling does not leave `least`, the result is 0 and
 * `issued` is set to the units that were issued at that moment. This function takes the lock
 * itself. */
int64_t pool_overdraw(struct pool *pool, int64_t least, int64_t most, int64_t *issued,
                      struct contention *contention);

/* Returns the spare credit that the stock may hold for overdrafts. */
int64_t pool_spare_for_overdrafts(const struct pool *pool, const struct stock *stock);

/* Takes the credit that the PE `owner` has parked, if any. */
static inline int64_t pool_unpark(struct pool *pool, uint32_t owner)
{
    return pool->parked
               ? atomic_exchange_explicit(&pool->parked[owner].credit, 0, memory_order_relaxed)
               : 0;
}
