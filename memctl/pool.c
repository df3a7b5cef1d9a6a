#include "memctl/pool.h"

#include "base/assume.h"
#include <stdlib.h>

enum {
    /* An overdraft brings spare credit for up to this many typical events, to spread the cost of
     * the lock. */
    SPARE_EVENTS = 64,
    /* For exact overdrafts, a PE's spare credit is also at most its part of the room under the
     * ceiling, divided by this. */
    SPARE_PARTS = 4
};

bool pool_init(struct pool *pool, const struct pool_shape *shape)
{
    *pool = (struct pool){.stock_count = shape->stocks,
                          .by_bytes = shape->by_bytes,
                          .limit = shape->ceiling,
                          .ceiling = shape->ceiling,
                          .priority = NO_PRIORITY};
    return slabs_init(&pool->slabs, shape->placer, shape->nodes, shape->most_resident);
}

void pool_destroy(struct pool *pool)
{
    if (pool->ops)
        pool->ops->close(pool);
    free(pool->parked);
    slabs_destroy(&pool->slabs);
}

bool pool_make_overdrafts_exact(struct pool *pool)
{
    pool->parked = aligned_alloc(_Alignof(struct parked), pool->stock_count * sizeof *pool->parked);
    for (uint32_t i = 0; pool->parked && i < pool->stock_count; i++)
        atomic_init(&pool->parked[i].credit, 0);
    return pool->parked != NULL;
}

void pool_deal(struct pool *pool)
{
    if (pool->ops->deal)
        pool->ops->deal(pool);
}

void pool_set_limit(struct pool *pool, int64_t limit)
{
    STORE(pool->limit, limit);
}

void pool_set_priority(struct pool *pool, int32_t owner)
{
    STORE(pool->priority, owner);
}

int64_t pool_available(const struct pool *pool)
{
    const int64_t limit = LOAD(pool->limit), ceiling = LOAD(pool->ceiling);
    return MIN(limit, ceiling) - LOAD(pool->issued);
}

int64_t depot_issue(struct pool *pool, int64_t least, int64_t most, int64_t reserve,
                    uint32_t takers)
{
    ASSUME(0 < least && least <= most);
    const int64_t spare = pool_available(pool) - reserve;
    if (spare < least)
        return 0;
    /* Take only a fair share, so that one PE does not get all of the last units. */
    const int64_t units = CLAMP(spare / takers, least, most), issued = LOAD(pool->issued) + units;
    STORE(pool->issued, issued);
    pool->peak_issued = MAX(pool->peak_issued, issued);
    return units;
}

void depot_take_back(struct pool *pool, int64_t units)
{
    ASSUME(0 <= units && units <= LOAD(pool->issued));
    STORE(pool->issued, LOAD(pool->issued) - units);
}

void pool_cap_at_issued(struct pool *pool, int64_t units, int64_t unspent)
{
    spinlock_lock(&pool->lock, &(struct contention){0});
    depot_take_back(pool, units);
    STORE(pool->ceiling, MAX(LOAD(pool->issued) - unspent, 0));
    spinlock_unlock(&pool->lock);
}

static int64_t room_under_ceiling(const struct pool *pool)
{
    return LOAD(pool->ceiling) - LOAD(pool->issued);
}

int64_t pool_spare_for_overdrafts(const struct pool *pool, const struct stock *stock)
{
    const int64_t most = SPARE_EVENTS * stock->buffer_units;
    if (!pool->parked)
        return most;
    const int64_t part = room_under_ceiling(pool) / pool->stock_count / SPARE_PARTS;
    return CLAMP(part, 0, most);
}

int64_t pool_overdraw(struct pool *pool, int64_t least, int64_t most, int64_t *issued,
                      struct contention *contention)
{
    spinlock_lock(&pool->lock, contention);
    for (uint32_t i = 0; pool->parked && i < pool->stock_count && room_under_ceiling(pool) < least;
         i++)
        depot_take_back(pool, pool_unpark(pool, i));
    const int64_t spare = room_under_ceiling(pool);
    *issued = LOAD(pool->issued);
    const int64_t units = spare < least ? 0 : MAX(MIN(spare / pool->stock_count, most), least);
    STORE(pool->issued, LOAD(pool->issued) + units);
    pool->peak_issued = MAX(pool->peak_issued, LOAD(pool->issued));
    spinlock_unlock(&pool->lock);
    return units;
}
