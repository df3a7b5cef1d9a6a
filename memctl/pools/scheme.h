/* A *scheme* is a rule for which free buffer serves a send, and where a freed buffer goes.
 *
 * A scheme keeps free buffers in *bins*, of which each PE has a row. It charges every buffer to a
 * *home*, which is a PE, a pair of PEs or a node. A home's *allotment* is what it had in use when
 * the pool last recalled all free buffers, plus a part of the rest of the limit in proportion to
 * its weight. The papers deal all memory out at the start. Here a home draws its allotment from the
 * depot as it needs it, and gives back what a lower limit takes away.
 *
 * A scheme may refuse any send. It need not enforce the limit, which the depot does, nor ensure
 * that the run can finish, which a pause does by recalling the free buffers. */
#pragma once

#include "memctl/pools/bin.h"
#include "memctl/stock.h"
#include <kneewarp/policy.h>

enum {
    /* The most PEs that a scheme supports. There is a bound because recalling the free buffers
     * visits a bin for each pair of PEs. */
    STORE_MAX_PES = 256
};

/* The account of a home, which is the PE, pair of PEs or NUMA node that buffers are charged to. Its
 * atomics need no ordering. */
struct home {
    /* The number of buffers charged to this home, whether free or in use. */
    _Atomic int64_t drawn;
    /* The home's share of the free memory. All the weights add up to 1. */
    _Atomic double weight;
    /* The buffers that the home had in use when all free buffers were last recalled. It is written
     * only while every PE has stopped. */
    int64_t base;
};

/* The free buffers that one PE holds outside the scheme's free lists. Another PE touches them only
 * while all the others are paused. */
struct grants {
    /* The buffers given to this PE in a pause so that it can go on. They may be sent to any PE. */
    OWN_LINE struct bin granted;
    struct bin for_state; /* The buffers set aside to pay for this PE's saved state. */
    void *secured;        /* A buffer kept for the retry of a send that was refused, or NULL. */
    uint32_t secured_for, refused_for;
    bool may_retry;
};

/* A *store* holds the free lists (bins) and the accounts (homes) of the buffer scheme that a run
 * uses. */
struct store {
    struct pool_ops ops;
    const struct scheme *scheme;
    const void *params;
    struct pool *pool;
    struct size_class size; /* All buffers in a store have this size. */
    const uint16_t *owners; /* The PE of each LP. */
    uint32_t pes;
    uint32_t *nodes; /* The node of each PE. */

    struct bin *bins;
    uint32_t row; /* The number of bins that each PE has. */
    struct home *homes;
    uint32_t home_count;
    int64_t base; /* The sum of every home's `base`. */
    /* Whether the memory has been shared out among the homes. It is false while the LPs send their
     * first events. */
    bool dealt;
    struct grants *grants;
    void *state; /* The scheme's private data, which is freed with the store. */
};

struct scheme {
    /* This field comes first, so that a pointer to the chosen policy is also a pointer to its
     * scheme. */
    kw_policy policy;
    /* Sets up the scheme, and must call store_lay_out. It is NULL for the shared pool, which needs
     * no `struct store`. */
    bool (*open)(struct store *store);
    /* Returns the account to charge for a buffer that `take` did not supply: one for an LP's first
     * event, or one given out after all free buffers were recalled. */
    uint32_t (*home)(const struct store *store, uint32_t from, uint32_t to);
    /* Returns a buffer for a send to PE `to`, or NULL if the scheme's rules allow none. */
    void *(*take)(struct stock *stock, uint32_t to);
    void (*put)(struct stock *stock, void *buffer);
    /* Redistributes free buffers after each fossil collection. It must call store_shed on the PE's
     * bins, to give back any excess. */
    void (*tidy)(struct stock *stock);
    /* Shares out the free memory afresh, at a moment when every bin is empty. It may be NULL. */
    void (*deal)(struct store *store);
};

struct pool_choice {
    const struct scheme *scheme;
    const void *params;
    const uint16_t *owners; /* The PE of each LP. */
    const uint32_t *nodes;  /* The node of each PE. */
    struct size_class size; /* The size of the largest buffer that the model needs. */
};

bool shared_open(struct pool *pool);
bool store_open(struct pool *pool, const struct pool_choice *choice);

extern const struct scheme receiver_scheme, sender_scheme, partitioned_scheme,
    partitioned_adaptive_scheme, bna_scheme, bna_fq_scheme, bna_sb_scheme, dsn_scheme;

/* Allocates `row` free lists for each PE, `homes` accounts with equal shares of the memory, and
 * zeroed state for the scheme. */
bool store_lay_out(struct store *store, uint32_t row, uint32_t homes, size_t state_bytes);

uint64_t store_limit(const struct store *store);
/* Returns one account's share of the spare buffers, which are those that were not in use when all
 * free buffers were last recalled. */
int64_t store_spare(const struct store *store, uint32_t home);
/* Returns how many more buffers may be charged to the account `home`. It is negative if too many
 * have been. */
int64_t store_credit(const struct store *store, uint32_t home);

/* Takes up to `most` adjacent buffers from the shared depot, charges them to `home`, and puts them
 * in a bin that only this PE uses. Returns how many it took. */
uint64_t store_draw(struct stock *stock, struct bin *bin, uint32_t home, uint32_t node,
                    int64_t most);
/* Pops a buffer from a bin that only this PE uses. An empty bin is first refilled, as far as the
 * account `home` allows. */
void *store_pop_or_draw(struct stock *stock, struct bin *bin, uint32_t home, uint32_t node);
/* Gives up to `count` buffers back to the shared depot, from a bin that only this PE uses. */
void store_release(struct stock *stock, struct bin *bin, uint64_t count);
/* If the account that a bin's buffers are charged to is well over its share, gives the excess from
 * the bin back to the shared depot. */
void store_shed(struct stock *stock, struct bin *bin);
void store_shed_locked(struct stock *stock, struct bin *bin);

static inline struct bin *store_bin(const struct store *store, uint32_t pe, uint32_t column)
{
    return &store->bins[(size_t)pe * store->row + column];
}

static inline uint32_t stock_pe(const struct stock *stock)
{
    return (uint32_t)stock->owner;
}
