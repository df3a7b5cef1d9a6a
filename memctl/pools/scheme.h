/* A scheme is a rule for which free buffer serves a send, and where a freed one goes.
 *
 * It keeps free buffers in *bins*, of which each PE has a row, and charges every buffer to a
 * *home*: a PE, a pair of PEs or a node. A home's *allotment* is what it had in use at the last
 * recall, and its weight's part of the rest of the limit. The papers deal all memory out at the
 * start. Here a home draws its allotment from the depot as it needs it, and sheds what a lower
 * limit takes away.
 *
 * A scheme may refuse any send. The depot keeps the limit, and the pause the memory guarantee. */
#pragma once

#include "memctl/pools/bin.h"
#include "memctl/stock.h"
#include <kneewarp/policy.h>

enum {
    STORE_MAX_PES = 256 /* a recall visits a bin for each pair */
};

/* The atomics order nothing. */
struct home {
    _Atomic int64_t drawn; /* buffers charged to it, free or in use */
    _Atomic double weight; /* those of all homes sum to 1 */
    int64_t base;          /* written only while every PE has stopped */
};

/* A PE's dealings with the store. Others touch it only as leader of a pause. */
struct grants {
    OWN_LINE struct bin granted; /* by a pause; good for any receiver */
    struct bin ballast;          /* buffers that stand for the saved state of this PE */
    void *secured;               /* for the retry of a send that was refused */
    uint32_t secured_for, refused_for;
    bool may_retry;
};

/* One run's use of a scheme. */
struct store {
    struct pool_ops ops;
    const struct scheme *scheme;
    const void *params;
    struct pool *pool;
    struct size_class size; /* of every buffer */
    const uint16_t *owners; /* each LP's PE */
    uint32_t pes;
    uint32_t *nodes; /* each PE's */

    struct bin *bins;
    uint32_t row; /* bins for each PE */
    struct home *homes;
    uint32_t home_count;
    int64_t base; /* of all homes */
    bool dealt;   /* false while the LPs send their first events */
    struct grants *grants;
    void *state; /* the scheme's; freed with the store */
};

struct scheme {
    kw_policy policy; /* first, so that the menu's choice leads to the rest */
    /* Calls store_lay_out. NULL for the shared pool, which needs no store. */
    bool (*open)(struct store *store);
    /* Of a buffer that is used outside the rules: for a first event, or after a recall. */
    uint32_t (*home)(const struct store *store, uint32_t from, uint32_t to);
    /* NULL if the rules allow none for a send to that PE. */
    void *(*take)(struct stock *stock, uint32_t to);
    void (*put)(struct stock *stock, void *buffer);
    /* After each fossil collection: redistributes, and calls store_shed for the PE's bins. */
    void (*tidy)(struct stock *stock);
    /* Optional. Every bin is empty, and the free memory is to be dealt afresh. */
    void (*deal)(struct store *store);
};

struct pool_choice {
    const struct scheme *scheme;
    const void *params;
    const uint16_t *owners; /* each LP's PE */
    const uint32_t *nodes;  /* each PE's */
    struct size_class size; /* of the largest buffer */
};

bool shared_open(struct pool *pool);
bool store_open(struct pool *pool, const struct pool_choice *choice);

extern const struct scheme receiver_scheme, sender_scheme, partitioned_scheme,
    partitioned_adaptive_scheme, bna_scheme, bna_fq_scheme, bna_sb_scheme, dsn_scheme;

/* Makes the bins, homes of equal weight, and zeroed state. */
bool store_lay_out(struct store *store, uint32_t row, uint32_t homes, size_t state_bytes);

uint64_t store_limit(const struct store *store);
/* The part of a home's allotment that was free when it was dealt. */
int64_t store_spare(const struct store *store, uint32_t home);
/* What it may still draw. Negative if it is overdrawn. */
int64_t store_credit(const struct store *store, uint32_t home);

/* Draws some neighbouring buffers into a private bin, at most `most`, and returns how many. */
uint64_t store_draw(struct stock *stock, struct bin *bin, uint32_t home, uint32_t node,
                    int64_t most);
/* Pops a private bin, drawing on the home's credit if it is empty. */
void *store_pop_or_draw(struct stock *stock, struct bin *bin, uint32_t home, uint32_t node);
/* Returns up to `count` buffers from a private bin to the depot. */
void store_release(struct stock *stock, struct bin *bin, uint64_t count);
/* Releases what the home of a bin's buffers has overdrawn. */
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
