/* The pending timers. They are kept apart from the calendar, where finding one by name would take a
 * search. */
#pragma once

#include "kernel/pending/pqueue.h"

struct timers {
    struct pqueue queue;
    /* A hash table keyed by LP and timer name. Each chain is linked through `previous`. */
    struct event **chains;
    size_t chain_count;
};

static inline uint64_t timer_name(const struct event *timer)
{
    return (timer->key.serial & COUNT_MASK) >> SIZE_BITS;
}

void timers_add(struct timers *timers, struct event *timer, struct escape *escape);
void timers_remove(struct timers *timers, const struct event *timer);
/* Returns the LP's pending timer of that name, or NULL if there is none. */
struct event *timers_find(const struct timers *timers, uint32_t lp, uint64_t name);
/* Rebuilds the hash table. Call it after the queue's events have been replaced by copies. */
void timers_reindex(struct timers *timers);
