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

static inline int64_t stock_credit(const struct stock *stock)
{
    return amount_units(amount_less(stock->bound, stock->used), stock->by_bytes);
}

static inline void stock_add_credit(struct stock *stock, int64_t units)
{
    *(stock->by_bytes ? &stock->bound.bytes : &stock->bound.buffers) += units;
}

static inline int64_t stock_futures(const struct stock *stock)
{
    return amount_units(stock->futures, stock->by_bytes);
}

static ALWAYS_INLINE bool stock_can_afford(const struct stock *stock, struct amount cost)
{
    return stock->used.bytes + cost.bytes <= stock->bound.bytes &&
           (cost.buffers == 0 || stock->used.buffers + cost.buffers <= stock->bound.buffers);
}

/* Moves what one recalled stock has in use to the account of another. */
static inline void stock_take_over(struct stock *stock, struct stock *from)
{
    amount_add(&stock->used, from->used);
    amount_add(&stock->bound, from->used);
    from->bound = amount_less(from->bound, from->used);
    from->used = (struct amount){0};
}

/* Returns every free block to the slabs. */
void stock_flush(struct stock *stock);

/* Of the smallest buffer that it has been asked for; 0 if none. */
uint32_t stock_least_buffer(const struct stock *stock);

/* ---- Blocks, with no account of them. The list is the stock's own for that size. ---- */

/* NULL if the system has none. */
void *stock_get(struct stock *stock, struct free_list *list, struct size_class size, bool vital);
void stock_drop_slowly(struct stock *stock, struct free_list *list, void *block,
                       struct size_class size);

static ALWAYS_INLINE void stock_drop(struct stock *stock, struct free_list *list, void *block,
                                     struct size_class size)
{
    if (likely(list->count < list->capacity))
        list->blocks[list->count++] = block;
    else
        stock_drop_slowly(stock, list, block, size);
}

/* ---- Blocks that are paid for. They are NULL if the pool or the system refuses. ---- */

void *stock_buy(struct stock *stock, uint32_t lp, struct free_list *list, struct size_class size,
                struct amount cost);

static ALWAYS_INLINE struct amount buffer_amount(struct size_class size)
{
    return (struct amount){1, (int64_t)size.bytes + INDEX_BYTES};
}

static ALWAYS_INLINE bool stock_has_at_hand(const struct stock *stock, const struct free_list *list,
                                            struct amount cost)
{
    return list->count > 0 && stock_can_afford(stock, cost);
}

static ALWAYS_INLINE void *stock_pop(struct stock *stock, struct free_list *list,
                                     struct amount cost)
{
    amount_add(&stock->used, cost);
    return list->blocks[--list->count];
}

/* Buffers migrate, so neighbours belong to different cores, whose prefetchers pull at each other's
 * lines. Writing to one would then wait for a transfer. It is for small blocks only: a large one
 * may be on a page that was never touched, and fetching that costs a page walk every time. */
static ALWAYS_INLINE void stock_prefetch(const struct free_list *list, struct size_class size)
{
    enum {
        AHEAD = 8 /* sends; longer than a transfer takes */
    };
    if (list->count < AHEAD)
        return;
    const char *block = list->blocks[list->count - AHEAD];
    cpu_prefetch(block);
    if (size.bytes > CACHE_LINE)
        cpu_prefetch(block + CACHE_LINE);
}

/* A buffer holds an event for that LP, or a version of an object. */
static ALWAYS_INLINE void *stock_take(struct stock *stock, uint32_t lp, struct size_class size)
{
    struct free_list *list = &stock->buffers[size.index];
    return likely(stock_has_at_hand(stock, list, buffer_amount(size)))
               ? stock_pop(stock, list, buffer_amount(size))
               : stock->ops->take(stock, lp, size);
}

static ALWAYS_INLINE void stock_put(struct stock *stock, void *buffer, struct size_class size)
{
    struct free_list *list = &stock->buffers[size.index];
    if (likely(list->count < list->capacity)) {
        list->blocks[list->count++] = buffer;
        amount_add(&stock->used, amount_negated(buffer_amount(size)));
    } else {
        stock->ops->put(stock, buffer, size);
    }
}

/* These two are for memory that is not a block. */
static inline bool stock_pay(struct stock *stock, uint32_t lp, struct amount cost)
{
    if (!stock_can_afford(stock, cost))
        return stock->ops->pay(stock, lp, cost);
    amount_add(&stock->used, cost);
    return true;
}

static ALWAYS_INLINE void stock_refund(struct stock *stock, struct amount cost)
{
    if (cost.buffers > 0 && unlikely(stock->store))
        stock->ops->pay(stock, 0, amount_negated(cost));
    else
        amount_add(&stock->used, amount_negated(cost));
}

/* The `cost` of saved state may be no buffers, or several. */
static ALWAYS_INLINE void *stock_take_saved(struct stock *stock, uint32_t lp,
                                            struct size_class size, struct amount cost)
{
    struct free_list *list = &stock->saved[size.index];
    return likely(stock_has_at_hand(stock, list, cost)) ? stock_pop(stock, list, cost)
                                                        : stock_buy(stock, lp, list, size, cost);
}

static ALWAYS_INLINE void stock_put_saved(struct stock *stock, void *block, struct size_class size,
                                          struct amount cost)
{
    stock_refund(stock, cost);
    stock_drop(stock, &stock->saved[size.index], block, size);
}

/* ---- Memory that only the resident size bounds. `vital` is as in memctl/slabs.h. ---- */

/* For saved state that the limit does not count. NULL if the system refuses. */
void *stock_take_exempt(struct stock *stock, struct size_class size, bool vital);

/* As for the slabs, but a refusal makes the PE wait, as it does when a block is refused. */
bool stock_may_grow(struct stock *stock, size_t bytes, bool vital);
bool stock_make_resident(struct stock *stock, void *memory, size_t bytes, bool vital);
