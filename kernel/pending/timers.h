/* Pending timers. They are kept apart from the calendar, where finding one would take a search. */
#pragma once

#include "kernel/pending/pqueue.h"

struct timers {
    struct pqueue queue;
    struct event **chains; /* by LP and name; linked by `previous` */
    size_t chain_count;
};

static inline uint64_t timer_name(const struct event *timer)
{
    return (timer->key.serial & COUNT_MASK) >> SIZE_BITS;
}

void timers_add(struct timers *timers, struct event *timer, struct escape *escape);
void timers_remove(struct timers *timers, const struct event *timer);
/* Or NULL. */
struct event *timers_find(const struct timers *timers, uint32_t lp, uint64_t name);
/* After the queue's events have been replaced by copies. */
void timers_reindex(struct timers *timers);
