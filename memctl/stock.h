/* A *stock* holds one PE's free blocks, and its *credit*, which is the memory that it has reserved
 * from the pool and not yet used. The PE takes and frees all its blocks through these functions,
 * whichever pool the run uses. */
#pragma once

#include "memctl/pool.h"

void stock_init(struct stock *stock, struct pool *pool, int32_t owner, uint32_t node);
void stock_destroy(struct stock *stock);

/* These macros call the pool's operations, which `struct pool_ops` describes. */
#define stock_count(stock) ((stock)->ops->count(stock))
#define stock_refill(stock, need) ((stock)->ops->refill(stock, need))
#define stock_grant(stock, need) ((stock)->ops->grant(stock, need))
#define stock_recall(stock) ((stock)->ops->recall(stock))

/* Calls the pool's `tidy`, and shortens free lists that are too long for the PE's share of memory.
 */
bool stock_tidy(struct stock *stock, const struct occasion *occasion);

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

/* Charges `stock` with all that `from` has in use. Call stock_recall on `from` first. */
static inline void stock_take_over(struct stock *stock, struct stock *from)
{
    amount_add(&stock->used, from->used);
    amount_add(&stock->bound, from->used);
    from->bound = amount_less(from->bound, from->used);
    from->used = (struct amount){0};
}

/* Between this call and stock_end_overdraft, the PE may take memory beyond the current limit, as
 * far as the ceiling. Only the shared pool allows that. */
static inline void stock_begin_overdraft(struct stock *stock)
{
    stock->overdraws = true;
    stock_add_credit(stock, pool_unpark(stock->pool, (uint32_t)stock->owner));
}

void stock_end_overdraft(struct stock *stock);

/* Returns every free block to the slabs, and every free list to its first length. */
void stock_flush(struct stock *stock);

/* Returns the bytes of the smallest buffer that this stock has been asked for, or 0 if none. */
uint32_t stock_least_buffer(const struct stock *stock);

/* ---- Blocks taken and freed without any charge. `list` is the stock's list for that size. ---- */

static ALWAYS_INLINE void free_list_push(struct free_list *list, void *block)
{
    block_poison(block);
    list->blocks[list->count++] = block;
}

static ALWAYS_INLINE void *free_list_pop(struct free_list *list)
{
    return block_unpoison(list->blocks[--list->count]);
}

/* Returns a block, or NULL if the system has no memory for one. */
void *stock_get(struct stock *stock, struct free_list *list, struct size_class size, bool vital);
void stock_drop_slowly(struct stock *stock, struct free_list *list, void *block,
                       struct size_class size);

static ALWAYS_INLINE void stock_drop(struct stock *stock, struct free_list *list, void *block,
                                     struct size_class size)
{
    if (likely(list->count < list->capacity))
        free_list_push(list, block);
    else
        stock_drop_slowly(stock, list, block, size);
}

/* ---- Blocks paid for with credit. Taking one gives NULL if the pool or the system refuses.
 * ---- */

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
    return free_list_pop(list);
}

/* Prefetches the block that a later send will use. Buffers move between PEs, so neighbouring
 * buffers belong to different cores, whose hardware prefetchers take each other's cache lines. A
 * write to a new buffer would then wait for its line to come back. Use this for small blocks only:
 * a large one may be on a page that was never touched, where every prefetch costs a page walk. */
static ALWAYS_INLINE void stock_prefetch(const struct free_list *list, struct size_class size)
{
    enum {
        AHEAD = 8 /* This many sends take longer than a cache line takes to arrive. */
    };
    if (list->count < AHEAD)
        return;
    const char *block = list->blocks[list->count - AHEAD];
    cpu_prefetch(block);
    if (size.bytes > CACHE_LINE)
        cpu_prefetch(block + CACHE_LINE);
}

/* Takes a buffer, which will hold an event for `lp` or a version of an object. */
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
        free_list_push(list, buffer);
        amount_add(&stock->used, amount_negated(buffer_amount(size)));
    } else {
        stock->ops->put(stock, buffer, size);
    }
}

/* stock_pay and stock_refund account for memory without taking or freeing a block. */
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

/* Takes a block for saved state. Its `cost` may count as no buffers, or as several. */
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

/* ---- Memory that only the resident size bounds. memctl/slabs.h explains `vital`. ---- */

/* Takes a block for saved state that the limit does not count. Returns NULL if the system
 * refuses. */
void *stock_take_exempt(struct stock *stock, struct size_class size, bool vital);

/* These functions act as slabs_may_grow and slabs_make_resident do. In addition, a refusal makes
 * the PE wait, as it does when a block is refused. */
bool stock_may_grow(struct stock *stock, size_t bytes, bool vital);
bool stock_make_resident(struct stock *stock, void *memory, size_t bytes, bool vital);
