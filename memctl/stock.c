#include "memctl/stock.h"

#include <stdlib.h>
#include <string.h>

enum {
    COMMON_BYTES = 192, /* Most models' blocks are no larger than this. */
    /* A free list of such common blocks holds this many, which is about what a few fossil
     * collections free. */
    LIST_BLOCKS = 4096,
    /* A free list of larger blocks holds only this many bytes, since there are many such lists. */
    LIST_BYTES = 256 << 10,
    /* All PEs' lists of one class share this many bytes at first, which shortens the lists when
     * there are many PEs. See `lengthen`. */
    ALL_LISTS_BYTES = 4 << 20,
    /* The room added to all PEs' lists is at most the bound on resident size divided by this. */
    RESIDENT_PARTS_FOR_LISTS = 64,
    LEAST_LIST_BYTES = 4 << 10, /* However many PEs there are, a list may hold a page. */
    /* An empty free list is refilled with up to this many blocks at once, to spread the cost of the
     * lock. */
    MOST_PER_FILL = 64,
    /* A list keeps up to this many large blocks, to spare the C library some system calls. */
    LARGE_BLOCKS_KEPT = 4,
    /* When a PE frees a large block, the free large blocks that it keeps in other sizes are cut
     * down to this many bytes. */
    LARGE_BYTES_KEPT = 1 << 20
};

/* This bound is never reached, and can be added to without overflow. */
static const int64_t endless = INT64_MAX / 2;

void stock_init(struct stock *stock, struct pool *pool, int32_t owner, uint32_t node)
{
    *stock = (struct stock){.bound = {pool->by_bytes ? endless
                                      : pool->store  ? -endless
                                                     : 0,
                                      pool->by_bytes ? 0 : endless},
                            .by_bytes = pool->by_bytes,
                            .store = pool->store,
                            .buffer_units = pool->by_bytes ? CACHE_LINE + INDEX_BYTES : 1,
                            .ops = pool->ops,
                            .pool = pool,
                            .owner = owner,
                            .node = node};
}

void stock_destroy(struct stock *stock)
{
    for (size_t index = 0; index < SIZE_CLASSES; index++) {
        free(stock->buffers[index].blocks);
        free(stock->saved[index].blocks);
    }
}

static uint32_t longest_list_bytes(struct size_class size)
{
    return size.bytes <= COMMON_BYTES ? LIST_BLOCKS * size.bytes : LIST_BYTES;
}

/* A list of large blocks has a capacity of 0, so that every large block that is freed goes through
 * `keep_large`. */
static uint32_t first_capacity(const struct stock *stock, struct size_class size)
{
    const uint32_t bytes = CLAMP(ALL_LISTS_BYTES / stock->pool->stock_count, LEAST_LIST_BYTES,
                                 longest_list_bytes(size));
    return size.bytes > LARGEST_SMALL_BLOCK ? 0 : MAX(bytes / size.bytes, 2);
}

/* Returns the units of room that may be added to the PE's lists, which is its share of the memory
 * for speculation. A unit that is a buffer stands for two blocks, the event and its saved state. */
static int64_t most_added_room(const struct stock *stock)
{
    const struct pool *pool = stock->pool;
    const int64_t share = stock->share ? stock->share : LOAD(pool->limit) / pool->stock_count;
    return stock->by_bytes ? share : 2 * MIN(share, INT32_MAX);
}

/* Makes a full list up to twice as long, and returns whether it grew. A list that cannot hold what
 * one fossil collection frees would pass most blocks through the slabs' lock. So with many PEs a
 * list may grow as long as it is with few, within bounds that follow the limit and the cap. */
static bool lengthen(struct stock *stock, struct free_list *list, struct size_class size)
{
    const struct pool *pool = stock->pool;
    int64_t more = MIN(list->capacity, longest_list_bytes(size) / size.bytes - list->capacity);
    if (more == 0)
        return false;
    const int64_t units = most_added_room(stock) - amount_units(stock->added_room, stock->by_bytes);
    more = MIN(more, stock->by_bytes ? units / size.bytes : units);
    const int64_t most_bytes =
        (int64_t)(pool->slabs.most_resident / RESIDENT_PARTS_FOR_LISTS / pool->stock_count);
    if (pool->slabs.most_resident)
        more = MIN(more, (most_bytes - stock->added_room.bytes) / size.bytes);
    void **blocks =
        more > 0 ? realloc(list->blocks, (list->capacity + (size_t)more) * sizeof(void *)) : NULL;
    if (!blocks)
        return false;
    list->blocks = blocks;
    list->capacity += (uint32_t)more;
    amount_add(&stock->added_room, (struct amount){more, more * size.bytes});
    return true;
}

/* The lists must be empty. */
static void shorten_lists(struct stock *stock)
{
    for (size_t bytes = 1; bytes <= LARGEST_SMALL_BLOCK;
         bytes = (size_t)size_class_of(bytes).bytes + 1) {
        const struct size_class size = size_class_of(bytes);
        const uint32_t capacity = first_capacity(stock, size);
        stock->buffers[size.index].capacity = MIN(stock->buffers[size.index].capacity, capacity);
        stock->saved[size.index].capacity = MIN(stock->saved[size.index].capacity, capacity);
    }
    stock->added_room = (struct amount){0};
}

static void flush_list(struct stock *stock, struct free_list *list)
{
    if (list->count)
        slabs_put(&stock->pool->slabs, list->blocks, list->count, &stock->contention);
    list->count = 0;
}

void stock_flush(struct stock *stock)
{
    for (size_t index = 0; index < SIZE_CLASSES; index++) {
        flush_list(stock, &stock->buffers[index]);
        flush_list(stock, &stock->saved[index]);
    }
    if (stock->added_room.buffers)
        shorten_lists(stock);
}

bool stock_tidy(struct stock *stock, const struct occasion *occasion)
{
    /* The share must have halved, so that its small changes do not keep emptying the lists. */
    if (unlikely(stock->added_room.buffers) &&
        amount_units(stock->added_room, stock->by_bytes) / 2 > most_added_room(stock))
        stock_flush(stock);
    return stock->ops->tidy(stock, occasion);
}

uint32_t stock_least_buffer(const struct stock *stock)
{
    for (size_t bytes = 1; bytes <= LARGEST_BLOCK; bytes = (size_t)size_class_of(bytes).bytes + 1)
        if (stock->buffers[size_class_of(bytes).index].blocks)
            return size_class_of(bytes).bytes;
    return 0;
}

/* Allocates a free list on its first use. */
static bool make_list(const struct stock *stock, struct free_list *list, struct size_class size)
{
    if (list->blocks)
        return true;
    const uint32_t capacity = first_capacity(stock, size);
    list->blocks = malloc(MAX(capacity, LARGE_BLOCKS_KEPT) * sizeof(void *));
    list->capacity = list->blocks ? capacity : 0;
    return list->blocks != NULL;
}

void *stock_get(struct stock *stock, struct free_list *list, struct size_class size, bool vital)
{
    if (list->count)
        return free_list_pop(list);
    if (!make_list(stock, list, size))
        return NULL;
    for (int tries = 0; tries < 2; tries++) {
        const uint32_t most = CLAMP(list->capacity / 2, 1, MOST_PER_FILL);
        list->count = slabs_take(&stock->pool->slabs, stock->node, size, list->blocks, most, vital,
                                 &stock->contention);
        for (uint32_t i = 0; i < list->count; i++)
            block_poison(list->blocks[i]);
        if (list->count)
            return free_list_pop(list);
        stock_flush(stock);
    }
    return NULL;
}

/* Records that the system has refused this PE memory. The PE gives up the unused memory that it has
 * reserved, so that it waits until some memory has been freed and does not try again at once. */
static void note_refusal(struct stock *stock)
{
    const int64_t credit = MAX(stock_credit(stock), 0);
    pool_cap_at_issued(stock->pool, credit, stock->store ? stock_count(stock) : 0);
    stock_add_credit(stock, -credit);
    stock->refused = true;
}

void *stock_buy(struct stock *stock, uint32_t lp, struct free_list *list, struct size_class size,
                struct amount cost)
{
    /* The free list is made even if the pool refuses the memory, so that stock_least_buffer sees
     * that this size was asked for. */
    make_list(stock, list, size);
    if (!stock_pay(stock, lp, cost))
        return NULL;
    void *block = stock_get(stock, list, size, false);
    if (block)
        return block;
    stock_refund(stock, cost);
    note_refusal(stock);
    return NULL;
}

void *stock_take_exempt(struct stock *stock, struct size_class size, bool vital)
{
    void *block = stock_get(stock, &stock->saved[size.index], size, vital);
    if (!block)
        note_refusal(stock);
    return block;
}

bool stock_may_grow(struct stock *stock, size_t bytes, bool vital)
{
    for (int tries = 0; tries < 2; tries++) {
        if (slabs_may_grow(&stock->pool->slabs, bytes, vital, &stock->contention))
            return true;
        stock_flush(stock);
    }
    note_refusal(stock);
    return false;
}

bool stock_make_resident(struct stock *stock, void *memory, size_t bytes, bool vital)
{
    for (int tries = 0; tries < 2; tries++) {
        if (slabs_make_resident(&stock->pool->slabs, memory, bytes, vital, &stock->contention))
            return true;
        stock_flush(stock);
    }
    note_refusal(stock);
    return false;
}

static void keep_large(struct stock *stock, struct free_list *list, void *block,
                       struct size_class size)
{
    struct free_list *lists = list - size.index;
    size_t kept = 0;
    for (uint32_t index = size_class_of(LARGEST_SMALL_BLOCK).index + 1; index < SIZE_CLASSES;
         index++) {
        if (index == size.index || lists[index].count == 0)
            continue;
        kept += (size_t)lists[index].count * slab_of(lists[index].blocks[0])->size.bytes;
        if (kept > LARGE_BYTES_KEPT)
            flush_list(stock, &lists[index]);
    }
    if (list->count == LARGE_BLOCKS_KEPT || (size_t)list->count * size.bytes > LARGE_BYTES_KEPT)
        slabs_put(&stock->pool->slabs, &block, 1, &stock->contention);
    else
        free_list_push(list, block);
}

void stock_drop_slowly(struct stock *stock, struct free_list *list, void *block,
                       struct size_class size)
{
    if (!make_list(stock, list, size)) {
        slabs_put(&stock->pool->slabs, &block, 1, &stock->contention);
    } else if (size.bytes > LARGEST_SMALL_BLOCK) {
        keep_large(stock, list, block, size);
    } else if (list->count < list->capacity || lengthen(stock, list, size)) {
        free_list_push(list, block);
    } else {
        /* The older half of the list returns to the slabs, since those blocks have left the
         * cache. */
        const uint32_t returned = list->count / 2;
        slabs_put(&stock->pool->slabs, list->blocks, returned, &stock->contention);
        list->count -= returned;
        memmove(list->blocks, list->blocks + returned, list->count * sizeof(void *));
        free_list_push(list, block);
    }
}

void stock_end_overdraft(struct stock *stock)
{
    stock->overdraws = false;
    struct pool *pool = stock->pool;
    const int64_t credit = stock_credit(stock);
    if (likely(!pool->parked) || credit <= 0)
        return;
    /* The PE keeps a small excess, so that it need not take the lock whenever it has freed a
     * little. */
    const int64_t spare = pool_spare_for_overdrafts(pool, stock);
    const int64_t kept = credit <= 2 * spare ? credit : spare;
    if (kept < credit) {
        spinlock_lock(&pool->lock, &stock->contention);
        depot_take_back(pool, credit - kept);
        spinlock_unlock(&pool->lock);
    }
    STORE(pool->parked[stock->owner].credit, kept);
    stock_add_credit(stock, -credit);
}
