#include "kernel/pending/timers.h"

#include "base/assume.h"

enum {
    FIRST_CHAINS = 64 /* The number of chains must be a power of two, because the hash is masked. */
};

static struct event **chain_of(const struct timers *timers, uint32_t lp, uint64_t name)
{
    const uint64_t hash = (name + ((uint64_t)lp << 32)) * UINT64_C(0x9e3779b97f4a7c15);
    return &timers->chains[hash >> 32 & (timers->chain_count - 1)];
}

static void link_timer(struct timers *timers, struct event *timer)
{
    struct event **chain = chain_of(timers, timer->lp, timer_name(timer));
    timer->previous = *chain;
    *chain = timer;
}

void timers_reindex(struct timers *timers)
{
    for (size_t i = 0; i < timers->chain_count; i++)
        timers->chains[i] = NULL;
    for (size_t i = 0; i < timers->queue.count; i++)
        link_timer(timers, timers->queue.entries[i].event);
}

void timers_add(struct timers *timers, struct event *timer, struct escape *escape)
{
    if (timers->queue.count == timers->chain_count) {
        size_t capacity = timers->chain_count;
        const size_t count = MAX(2 * capacity, FIRST_CHAINS);
        timers->chains = grow(escape, timers->chains, &capacity, count, sizeof(struct event *));
        timers->chain_count = count;
        timers_reindex(timers);
    }
    pqueue_push(&timers->queue, (struct entry){timer->key.time, timer}, escape);
    link_timer(timers, timer);
}

void timers_remove(struct timers *timers, const struct event *timer)
{
    ASSUME(pqueue_holds(&timers->queue, timer));
    struct event **link = chain_of(timers, timer->lp, timer_name(timer));
    while (*link != timer)
        link = &(*link)->previous;
    *link = timer->previous;
    pqueue_remove(&timers->queue, timer->slot);
}

struct event *timers_find(const struct timers *timers, uint32_t lp, uint64_t name)
{
    struct event *timer = timers->chain_count ? *chain_of(timers, lp, name) : NULL;
    while (timer && (timer->lp != lp || timer_name(timer) != name))
        timer = timer->previous;
    return timer;
}
