/* In the shared pool, any free memory serves any send. Each PE reserves memory as *credit* from a
 * central *depot*. With many PEs, each group of PEs has a cache of credit in front of the depot. */
#include "memctl/pools/scheme.h"
#include <math.h>
#include <stdlib.h>

enum {
    /* A group has at least this many PEs. A run with no more PEs than this has no groups. */
    LEAST_GROUP = 8,
    /* A group's cache holds at most one PE's share of the memory for speculation for this many PEs
     * in the group. */
    PES_PER_CACHED_SHARE = 4,
    /* A PE that runs out of memory reserves enough for up to this many typical events, to spread
     * the cost of the lock. */
    MOST_PER_REFILL = 64
};

/* Returns the stock's group, or NULL if the run has too few PEs for groups. */
static struct group *group_of(const struct stock *stock)
{
    const struct pool *pool = stock->pool;
    return pool->groups ? &pool->groups[stock_pe(stock) / pool->group_size] : NULL;
}

static int64_t group_capacity(const struct stock *stock)
{
    return stock->pool->group_size / PES_PER_CACHED_SHARE * stock->share;
}

static int64_t visit_depot(struct stock *stock, int64_t least, int64_t most, int64_t reserve,
                           uint32_t takers)
{
    spinlock_lock(&stock->pool->lock, &stock->contention);
    const int64_t units = depot_issue(stock->pool, least, MAX(least, most), reserve, takers);
    spinlock_unlock(&stock->pool->lock);
    return units;
}

static void return_to_depot(struct stock *stock, int64_t units)
{
    spinlock_lock(&stock->pool->lock, &stock->contention);
    depot_take_back(stock->pool, units);
    spinlock_unlock(&stock->pool->lock);
}

static int64_t draw_from_group(struct stock *stock, struct group *group, int64_t least,
                               int64_t reserve)
{
    const struct pool *pool = stock->pool;
    if (LOAD(group->credit) < least + reserve &&
        pool_available(pool) < least + reserve * pool->group_count)
        return 0;
    spinlock_lock(&group->lock, &stock->contention);
    int64_t cached = LOAD(group->credit);
    /* The group asks for more than this PE needs, so that one visit to the depot serves several
     * PEs. */
    if (cached < least + reserve)
        cached += visit_depot(stock, least, group_capacity(stock) / 2, reserve, pool->group_count);
    const int64_t fair = MIN(MIN(cached, stock->share) / 2, MOST_PER_REFILL * stock->buffer_units);
    const int64_t units = cached >= least ? MAX(fair, least) : 0;
    STORE(group->credit, cached - units);
    spinlock_unlock(&group->lock);
    return units;
}

static bool overdraw(struct stock *stock, int64_t need)
{
    const int64_t least = need - stock_credit(stock);
    const int64_t most = pool_spare_for_overdrafts(stock->pool, stock);
    int64_t issued = 0;
    const int64_t units = pool_overdraw(stock->pool, least, most, &issued, &stock->contention);
    if (units == 0 && stock->held_at_refusal == 0)
        stock->held_at_refusal = issued - stock_credit(stock);
    stock_add_credit(stock, units);
    return units > 0;
}

static bool refill(struct stock *stock, int64_t need)
{
    const struct pool *pool = stock->pool;
    if (stock_credit(stock) >= need)
        return true;
    if (stock->overdraws)
        return overdraw(stock, need);
    if (!stock_has_turn(stock))
        return false;
    /* A PE that has used its share of the memory is probably ahead in virtual time, so it must
     * leave some memory for a PE that is behind. */
    const bool regulator = LOAD(pool->priority) == stock->owner;
    const int64_t reserve =
        !regulator && stock_futures(stock) >= stock->share ? stock->share / 2 : 0;
    const int64_t least = need - stock_credit(stock);
    if (pool->groups && stock->share && !regulator)
        stock_add_credit(stock, draw_from_group(stock, group_of(stock), least, reserve));
    else if (pool_available(pool) >= least + reserve)
        stock_add_credit(stock, visit_depot(stock, least, MOST_PER_REFILL * stock->buffer_units,
                                            reserve, pool->stock_count));
    return stock_credit(stock) >= need;
}

static void give_back(struct stock *stock, int64_t units)
{
    struct group *group = group_of(stock);
    const int64_t most = group_capacity(stock);
    stock_add_credit(stock, -units);
    if (!group || units > most || pool_available(stock->pool) < 0) {
        return_to_depot(stock, units);
        return;
    }
    spinlock_lock(&group->lock, &stock->contention);
    const int64_t cached = LOAD(group->credit) + units;
    if (cached > most)
        return_to_depot(stock, cached - most / 2);
    STORE(group->credit, cached > most ? most / 2 : cached);
    spinlock_unlock(&group->lock);
}

/* Gives back the unused memory that a PE has reserved well beyond its share, or all its unused
 * memory if the PE is idle. */
static bool tidy(struct stock *stock, const struct occasion *occasion)
{
    if (occasion->paused || stock_credit(stock) == 0 || (occasion->will_retry && !occasion->idle))
        return false;
    const int64_t keep =
        occasion->idle ? 0 : stock->share - MIN(stock_futures(stock), stock->share);
    /* The PE keeps a small excess, so that it need not take the lock each time that a little memory
     * drifts between PEs. */
    if (!occasion->idle && stock_credit(stock) <= keep + stock->share / 8)
        return false;
    give_back(stock, stock_credit(stock) - keep);
    return true;
}

static bool grant(struct stock *stock, int64_t need)
{
    if (stock_credit(stock) < need)
        stock_add_credit(stock, depot_issue(stock->pool, need - stock_credit(stock),
                                            need - stock_credit(stock), 0, 1));
    return stock_credit(stock) >= need;
}

static void recall(struct stock *stock)
{
    struct group *group = group_of(stock);
    depot_take_back(stock->pool, pool_unpark(stock->pool, stock_pe(stock)));
    depot_take_back(stock->pool, stock_credit(stock) + (group ? LOAD(group->credit) : 0));
    stock_add_credit(stock, -stock_credit(stock));
    if (group)
        STORE(group->credit, 0);
}

static bool pay(struct stock *stock, uint32_t lp, struct amount cost)
{
    (void)lp;
    const bool paid = refill(stock, amount_units(cost, stock->by_bytes));
    if (paid)
        amount_add(&stock->used, cost);
    return paid;
}

static void put(struct stock *stock, void *buffer, struct size_class size)
{
    amount_add(&stock->used, amount_negated(buffer_amount(size)));
    stock_drop_slowly(stock, &stock->buffers[size.index], buffer, size);
}

static void *take(struct stock *stock, uint32_t lp, struct size_class size)
{
    return stock_buy(stock, lp, &stock->buffers[size.index], size, buffer_amount(size));
}

static void close_pool(struct pool *pool)
{
    free(pool->groups);
}

static const struct pool_ops shared_ops = {.take = take,
                                           .put = put,
                                           .pay = pay,
                                           .count = stock_credit,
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
        pool->groups[i] = (struct group){0};
    return true;
}
