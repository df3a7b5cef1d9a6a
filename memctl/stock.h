/* A PE's private credit and free blocks, whichever pool is behind them. */
#pragma once

#include "memctl/pool.h"

void stock_init(struct stock *stock, struct pool *pool, int32_t owner, uint32_t node);
void stock_destroy(struct stock *stock);

/* struct pool_ops describes these. */
#define stock_count(stock) ((stock)->ops->count(stock))
#define stock_refill(stock, need) ((stock)->ops->refill(stock, need))
#define stock_tidy(stock, ...) ((stock)->ops->tidy(stock, __VA_ARGS__))
#define stock_grant(stock, need) ((stock)->ops->grant(stock, need))
#define stock_recall(stock) ((stock)->ops->recall(stock))

static inline bool stock_has_turn(const struct stock *stock)
{
    const int32_t priority = LOAD(stock->pool->priority);
    return priority == NO_PRIORITY || priority == stock->owner;
}

/* ---- Blocks, with no account of them ---- */

void *stock_get_slowly(struct stock *stock, struct size_class size, bool vital);
void stock_drop_slowly(struct stock *stock, void *block, struct size_class size);
/* Returns every free block to the slabs. */
void stock_flush(struct stock *stock);

/* NULL if the system has none. */
static ALWAYS_INLINE void *stock_get(struct stock *stock, struct size_class size, bool vital)
{
    struct free_list *list = &stock->lists[size.index];
    return likely(list->count) ? list->blocks[--list->count] : stock_get_slowly(stock, size, vital);
}

static ALWAYS_INLINE void stock_drop(struct stock *stock, void *block, struct size_class size)
{
    struct free_list *list = &stock->lists[size.index];
    if (likely(list->count < list->capacity))
        list->blocks[list->count++] = block;
    else
        stock_drop_slowly(stock, block, size);
}

/* ---- Buffers: events, and versions of objects ---- */

static ALWAYS_INLINE struct amount buffer_amount(struct size_class size)
{
    return (struct amount){1, (int64_t)size.bytes + INDEX_BYTES};
}

/* NULL when the pool has none for this owner's send to that LP. */
static ALWAYS_INLINE void *stock_take(struct stock *stock, uint32_t lp, struct size_class size)
{
    struct free_list *list = &stock->lists[size.index];
    const int64_t price = amount_units(buffer_amount(size), stock->by_bytes);
    if (unlikely(stock->credit < price || list->count == 0))
        return stock->ops->take(stock, lp, size);
    stock->credit -= price;
    amount_add(&stock->used, buffer_amount(size));
    return list->blocks[--list->count];
}

static ALWAYS_INLINE void stock_put(struct stock *stock, void *buffer, struct size_class size)
{
    if (unlikely(stock->store)) {
        stock->ops->put(stock, buffer, size);
        return;
    }
    stock->credit += amount_units(buffer_amount(size), stock->by_bytes);
    amount_add(&stock->used, amount_negated(buffer_amount(size)));
    stock_drop(stock, buffer, size);
}

/* ---- Saved state, whose `cost` may be no buffers, or several ---- */

static ALWAYS_INLINE void stock_refund(struct stock *stock, struct amount cost)
{
    const int64_t price = amount_units(cost, stock->by_bytes);
    if (unlikely(stock->store) && price > 0)
        stock->ops->pay(stock, 0, -price);
    else
        stock->credit += price;
    amount_add(&stock->used, amount_negated(cost));
}

/* NULL if the pool or the system refuses. */
static ALWAYS_INLINE void *stock_buy(struct stock *stock, uint32_t lp, struct size_class size,
                                     struct amount cost)
{
    const int64_t price = amount_units(cost, stock->by_bytes);
    if (likely(stock->credit >= price))
        stock->credit -= price;
    else if (!stock->ops->pay(stock, lp, price))
        return NULL;
    amount_add(&stock->used, cost);
    void *block = stock_get(stock, size, false);
    if (unlikely(!block)) {
        stock_refund(stock, cost);
        pool_cap_at_issued(stock->pool, stock->credit);
        stock->credit = 0;
    }
    return block;
}
