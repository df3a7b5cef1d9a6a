/* A PE's private buffers, whichever pool is behind them. */
#pragma once

#include "memctl/pool.h"
#include <stdlib.h>

static inline bool stock_init(struct stock *stock, struct pool *pool, int32_t owner, uint32_t node)
{
    *stock = (struct stock){.ops = pool->ops,
                            .pool = pool,
                            .store = pool->store,
                            .arena = &pool->arenas[node],
                            .owner = owner};
    return !pool->ops->open_stock || pool->ops->open_stock(stock);
}

static inline void stock_destroy(struct stock *stock)
{
    free(stock->buffers);
}

/* struct pool_ops describes these. */
#define stock_count(stock) ((stock)->ops->count(stock))
#define stock_refill(stock, need) ((stock)->ops->refill(stock, need))
#define stock_tidy(stock, ...) ((stock)->ops->tidy(stock, __VA_ARGS__))
#define stock_grant(stock, need) ((stock)->ops->grant(stock, need))
#define stock_recall(stock) ((stock)->ops->recall(stock))

static inline bool stock_has_turn(const struct stock *stock)
{
    const int32_t priority = atomic_load_explicit(&stock->pool->priority, memory_order_relaxed);
    return priority == NO_PRIORITY || priority == stock->owner;
}

/* NULL when the pool has none for this owner's send to that LP. */
static inline void *stock_take(struct stock *stock, uint32_t lp)
{
    if (unlikely(stock->count == 0))
        return stock->ops->take(stock, lp);
    return stock->buffers[--stock->count];
}

static inline void stock_put(struct stock *stock, void *buffer)
{
    if (unlikely(stock->count == stock->capacity))
        stock->ops->put(stock, buffer);
    else
        stock->buffers[stock->count++] = buffer;
}
