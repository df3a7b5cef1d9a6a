#include "memctl/pool.h"

#include "base/assume.h"
#include "memctl/label.h"
#include <stdlib.h>
#include <string.h>

enum {
    SLACK_FOR_GROWTH = 2,         /* times the limit, kept when memory is given back */
    LEAST_SURPLUS_BYTES = 1 << 20 /* less is not worth a system call */
};

bool pool_init(struct pool *pool, size_t buffer_bytes, uint64_t ceiling, uint32_t stock_count,
               uint32_t node_count)
{
    *pool = (struct pool){
        .stock_count = stock_count, .limit = ceiling, .ceiling = ceiling, .priority = NO_PRIORITY};
    pool->arenas = calloc(node_count, sizeof *pool->arenas);
    if (!pool->arenas)
        return false;
    pool->arena_count = node_count;
    for (uint32_t node = 0; node < node_count; node++)
        pool->arenas[node] = (struct arena){.node = node, .buffer_bytes = buffer_bytes};
    return true;
}

void pool_destroy(struct pool *pool)
{
    for (uint32_t node = 0; node < pool->arena_count; node++)
        arena_destroy(&pool->arenas[node]);
    if (pool->ops)
        pool->ops->close(pool);
    free(pool->arenas);
    free(pool->depot);
}

void pool_deal(struct pool *pool)
{
    if (pool->ops->deal)
        pool->ops->deal(pool);
}

void pool_set_limit(struct pool *pool, uint64_t limit)
{
    STORE(pool->limit, limit);
}

void pool_set_priority(struct pool *pool, int32_t owner)
{
    STORE(pool->priority, owner);
}

int64_t pool_available(const struct pool *pool)
{
    const uint64_t limit = LOAD(pool->limit), ceiling = LOAD(pool->ceiling);
    return (int64_t)MIN(limit, ceiling) - (int64_t)LOAD(pool->issued);
}

static uint64_t surplus(const struct pool *pool)
{
    const uint64_t cut = LOAD(pool->cut), wanted = SLACK_FOR_GROWTH * LOAD(pool->limit);
    return cut - MIN(wanted, cut);
}

bool pool_is_roomy(const struct pool *pool)
{
    return surplus(pool) * pool->arenas->buffer_bytes >= LEAST_SURPLUS_BYTES ||
           LOAD(pool->retiring);
}

/* Takes the buffers of retiring slabs out of the depot, from index `first` on. */
static void absorb_from(struct pool *pool, size_t first)
{
    size_t kept = first;
    for (size_t i = first; i < pool->depot_count; i++) {
        bool absorbed = false;
        for (uint32_t node = 0; node < pool->arena_count && !absorbed; node++)
            absorbed = arena_absorb(&pool->arenas[node], pool->depot[i]);
        if (!absorbed)
            pool->depot[kept++] = pool->depot[i];
    }
    STORE(pool->cut, LOAD(pool->cut) - (pool->depot_count - kept));
    pool->depot_count = kept;
}

void pool_shrink(struct pool *pool, struct contention *contention)
{
    spinlock_lock(&pool->lock, contention);
    uint64_t spare = surplus(pool);
    for (uint32_t node = 0; node < pool->arena_count; node++)
        spare = arena_retire(&pool->arenas[node], spare);
    absorb_from(pool, 0);
    bool retiring = false;
    for (uint32_t node = 0; node < pool->arena_count; node++)
        retiring |= arena_is_retiring(&pool->arenas[node]);
    STORE(pool->retiring, retiring);
    /* Stocks recycle their own buffers, and would keep those of a retiring slab for ever. */
    STORE(pool->sweeps, LOAD(pool->sweeps) + retiring);
    spinlock_unlock(&pool->lock);
}

bool make_capacity(void ***array, size_t *capacity, size_t count)
{
    if (count <= *capacity)
        return true;
    const size_t wanted = MAX(count, 2 * *capacity);
    void **grown = reallocarray(*array, wanted, sizeof *grown);
    if (!grown)
        return false;
    *array = grown;
    *capacity = wanted;
    return true;
}

/* Cuts buffers until the depot has `count`. Its array always has room for all that exist, so that
 * returning buffers cannot fail. */
static void fill_depot(struct pool *pool, struct arena *arena, size_t count)
{
    while (pool->depot_count < count) {
        void *buffer = make_capacity(&pool->depot, &pool->depot_capacity, pool->cut + 1)
                           ? arena_cut(arena, LOAD(pool->ceiling) - pool->cut)
                           : NULL;
        if (!buffer) {
            STORE(pool->ceiling, pool->cut);
            return;
        }
        STORE(pool->cut, LOAD(pool->cut) + 1);
        pool->depot[pool->depot_count++] = buffer;
    }
}

bool depot_issue(struct stock *stock, size_t least, size_t most, uint64_t reserve)
{
    struct pool *pool = stock->pool;
    const int64_t spare = pool_available(pool) - (int64_t)reserve;
    if (spare < (int64_t)least)
        return false;
    /* A PE that took all of the last buffers would leave the others dry. */
    const uint32_t takers = stock->owner == CACHE_OWNER ? pool->group_count : pool->stock_count;
    size_t count = CLAMP((size_t)spare / takers, least, most);
    if (!make_capacity(&stock->buffers, &stock->capacity, stock->count + count))
        return false;
    fill_depot(pool, stock->arena, count);
    count = MIN(count, pool->depot_count);
    if (count < least)
        return false;
    pool->depot_count -= count;
    memcpy(stock->buffers + stock->count, pool->depot + pool->depot_count, count * sizeof(void *));
    stock->count += count;
    const uint64_t issued = LOAD(pool->issued) + count;
    ASSUME(issued <= LOAD(pool->ceiling));
    STORE(pool->issued, issued);
    pool->peak_issued = MAX(pool->peak_issued, issued);
    return true;
}

void depot_take_back(struct stock *stock, size_t keep)
{
    struct pool *pool = stock->pool;
    const size_t count = stock->count - keep;
    ASSUME(keep <= stock->count && count <= LOAD(pool->issued));
    memcpy(pool->depot + pool->depot_count, stock->buffers + keep, count * sizeof(void *));
    pool->depot_count += count;
    STORE(pool->issued, LOAD(pool->issued) - count);
    stock->count = keep;
    if (unlikely(LOAD(pool->retiring)))
        absorb_from(pool, pool->depot_count - count);
}

/* Brings up to `count` of a node's buffers to the top of the depot, looking only so deep. */
static size_t raise_buffers_of(struct pool *pool, uint32_t node, size_t count)
{
    const size_t depth = MIN(pool->depot_count, 2 * count * pool->arena_count);
    size_t found = 0;
    for (size_t i = 1; i <= depth && found < count; i++) {
        void **at = &pool->depot[pool->depot_count - i], *buffer = *at;
        if (label_of(buffer)->node != node)
            continue;
        void **top = &pool->depot[pool->depot_count - ++found];
        *at = *top;
        *top = buffer;
    }
    return found;
}

size_t pool_draw(struct pool *pool, uint32_t node, void **buffers, size_t most,
                 struct contention *contention)
{
    if (contention)
        spinlock_lock(&pool->lock, contention);
    const int64_t available = pool_available(pool);
    size_t count = (size_t)CLAMP(available, 0, (int64_t)most);
    const size_t found = raise_buffers_of(pool, node, count);
    /* Another node's buffers serve only once the limit's worth exists. */
    const size_t uncut = (size_t)MAX(available - (int64_t)pool->depot_count, 0);
    fill_depot(pool, &pool->arenas[node], pool->depot_count + MIN(count - found, uncut));
    if (found + uncut > 0)
        count = MIN(count, found + uncut);
    count = MIN(count, pool->depot_count);
    pool->depot_count -= count;
    for (size_t i = 0; i < count; i++)
        buffers[i] = pool->depot[pool->depot_count + i];
    STORE(pool->issued, LOAD(pool->issued) + count);
    pool->peak_issued = MAX(pool->peak_issued, LOAD(pool->issued));
    if (contention)
        spinlock_unlock(&pool->lock);
    return count;
}

void pool_release(struct pool *pool, void **buffers, size_t count, struct contention *contention)
{
    if (contention)
        spinlock_lock(&pool->lock, contention);
    depot_take_back(&(struct stock){.buffers = buffers, .count = count, .pool = pool}, 0);
    if (contention)
        spinlock_unlock(&pool->lock);
}
