/* The shared pool: any free buffer serves any send. With many PEs, each group of them has a cache
 * between its stocks and the depot. */
#include "memctl/pools/scheme.h"
#include <math.h>
#include <string.h>

enum {
    LEAST_GROUP = 8, /* PEs; so few can share the depot itself */
    PES_PER_CACHED_SHARE =
        4, /* a group may hold one share of the headroom for so many of its PEs */
    FIRST_STOCK_CAPACITY = 64, /* buffers: one refill */
    STOCK_SPILLS_AT = 16384,   /* keeps all stocks' arrays together in proportion to the limit */
    MOST_PER_REFILL = 64       /* enough to repay the lock */
};

static bool open_stock(struct stock *stock)
{
    const struct pool *pool = stock->pool;
    if (pool->groups)
        stock->group = &pool->groups[(uint32_t)stock->owner / pool->group_size];
    return make_capacity(&stock->buffers, &stock->capacity, FIRST_STOCK_CAPACITY);
}

static uint64_t count_free(const struct stock *stock)
{
    return stock->count;
}

static void close_pool(struct pool *pool)
{
    for (uint32_t i = 0; i < pool->group_count; i++)
        stock_destroy(&pool->groups[i].stock);
    free(pool->groups);
}

static void move(struct stock *from, struct stock *to, size_t count)
{
    from->count -= count;
    memcpy(to->buffers + to->count, from->buffers + from->count, count * sizeof(void *));
    to->count += count;
}

static size_t group_capacity(const struct stock *stock)
{
    return stock->pool->group_size / PES_PER_CACHED_SHARE * stock->share;
}

/* One visit to the depot then serves several of the group's PEs. The group's lock must be held. */
static void fill_group(struct stock *stock, size_t least, uint64_t reserve)
{
    struct pool *pool = stock->pool;
    struct stock *cache = &stock->group->stock;
    cache->arena = stock->arena;
    spinlock_lock(&pool->lock, &stock->contention);
    depot_issue(cache, least, MAX(least, group_capacity(stock) / 2), reserve);
    spinlock_unlock(&pool->lock);
}

static bool refill_from_group(struct stock *stock, size_t least, uint64_t reserve)
{
    struct group *group = stock->group;
    const struct pool *pool = stock->pool;
    if (LOAD(group->count) < least + reserve &&
        pool_available(pool) < (int64_t)(least + reserve * pool->group_count))
        return false;
    spinlock_lock(&group->lock, &stock->contention);
    if (group->stock.count < least + reserve)
        fill_group(stock, least, reserve);
    const size_t fair = MIN(MIN(group->stock.count, stock->share) / 2, MOST_PER_REFILL);
    const size_t count = MAX(fair, least);
    const bool served = group->stock.count >= count &&
                        make_capacity(&stock->buffers, &stock->capacity, stock->count + count);
    if (served)
        move(&group->stock, stock, count);
    STORE(group->count, group->stock.count);
    spinlock_unlock(&group->lock);
    return served;
}

static bool refill(struct stock *stock, size_t need)
{
    struct pool *pool = stock->pool;
    if (stock->count >= need)
        return true;
    if (!stock_has_turn(stock))
        return false;
    /* A PE past its share is probably ahead, so it leaves something for one that is behind. */
    const bool regulator = LOAD(pool->priority) == stock->owner;
    const uint64_t reserve = !regulator && stock->futures >= stock->share ? stock->share / 2 : 0;
    const size_t least = need - stock->count;
    if (stock->group && stock->share && !regulator)
        return refill_from_group(stock, least, reserve);
    if (pool_available(pool) < (int64_t)(least + reserve))
        return false;
    spinlock_lock(&pool->lock, &stock->contention);
    const bool served = depot_issue(stock, least, MAX(least, MOST_PER_REFILL), reserve);
    spinlock_unlock(&pool->lock);
    return served;
}

static void return_to_depot(struct stock *stock, size_t keep, struct contention *contention)
{
    spinlock_lock(&stock->pool->lock, contention);
    depot_take_back(stock, keep);
    spinlock_unlock(&stock->pool->lock);
}

static bool return_to_group(struct stock *stock, size_t count)
{
    struct group *group = stock->group;
    const size_t most = group_capacity(stock);
    if (!group || count > most || pool_available(stock->pool) < 0)
        return false;
    spinlock_lock(&group->lock, &stock->contention);
    struct stock *cache = &group->stock;
    const bool taken = make_capacity(&cache->buffers, &cache->capacity, cache->count + count);
    if (taken)
        move(stock, cache, count);
    if (cache->count > most)
        return_to_depot(cache, most / 2, &stock->contention);
    STORE(group->count, cache->count);
    spinlock_unlock(&group->lock);
    return taken;
}

static void give_back(struct stock *stock, size_t keep)
{
    if (stock->count > keep && !return_to_group(stock, stock->count - keep))
        return_to_depot(stock, keep, &stock->contention);
}

static bool grant(struct stock *stock, size_t need)
{
    return stock->count >= need || depot_issue(stock, need - stock->count, need - stock->count, 0);
}

static void recall(struct stock *stock)
{
    if (stock->count)
        depot_take_back(stock, 0);
    if (stock->group && stock->group->stock.count) {
        depot_take_back(&stock->group->stock, 0);
        STORE(stock->group->count, 0);
    }
}

/* Returns what the owner holds well beyond its share. */
static bool tidy(struct stock *stock, const struct occasion *occasion)
{
    if (occasion->paused)
        return false;
    if (occasion->idle && stock->count) {
        give_back(stock, 0);
        return true;
    }
    if (occasion->will_retry)
        return false;
    const uint32_t sweeps = LOAD(stock->pool->sweeps);
    if (unlikely(sweeps != stock->sweeps_answered)) {
        stock->sweeps_answered = sweeps;
        return_to_depot(stock, 0, &stock->contention);
        return true;
    }
    /* The slack spares the lock when buffers merely drift to and fro between PEs. */
    const uint64_t keep = stock->share - MIN(stock->futures, stock->share);
    if (stock->count <= keep + stock->share / 8)
        return false;
    give_back(stock, keep);
    return true;
}

static void *take(struct stock *stock, uint32_t lp)
{
    (void)lp;
    return refill(stock, 1) ? stock->buffers[--stock->count] : NULL;
}

static void put(struct stock *stock, void *buffer)
{
    if (stock->capacity >= STOCK_SPILLS_AT ||
        !make_capacity(&stock->buffers, &stock->capacity, stock->count + 1))
        give_back(stock, stock->count / 2);
    stock->buffers[stock->count++] = buffer;
}

static const struct pool_ops shared_ops = {.open_stock = open_stock,
                                           .take = take,
                                           .put = put,
                                           .count = count_free,
                                           .refill = refill,
                                           .tidy = tidy,
                                           .grant = grant,
                                           .recall = recall,
                                           .close = close_pool};

bool shared_open(struct pool *pool)
{
    pool->ops = &shared_ops;
    if (pool->stock_count <= LEAST_GROUP)
        return true;
    pool->group_size = MAX((uint32_t)sqrt(pool->stock_count) / 2, LEAST_GROUP);
    const uint32_t count = (pool->stock_count + pool->group_size - 1) / pool->group_size;
    pool->groups = aligned_alloc(_Alignof(struct group), count * sizeof *pool->groups);
    if (!pool->groups)
        return false;
    pool->group_count = count;
    for (uint32_t i = 0; i < count; i++)
        pool->groups[i] = (struct group){.stock = {.pool = pool, .owner = CACHE_OWNER}};
    return true;
}
