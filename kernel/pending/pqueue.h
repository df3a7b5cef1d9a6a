/* A binary priority queue of events, from which any event can be removed. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"

/* An entry holds a copy of its event's time, so that comparing entries seldom has to read the
 * events. */
struct entry {
    double time;
    struct event *event;
};

static inline bool entry_before(struct entry a, struct entry b)
{
    return likely(a.time != b.time) ? a.time < b.time : key_before(&a.event->key, &b.event->key);
}

static inline bool entry_equal(struct entry a, struct entry b)
{
    return a.event == b.event && a.time == b.time;
}

struct pqueue {
    /* The earlier of the first entry's time and `latest`, a bound that the queue's owner sets. */
    double first_time;
    double latest;
    struct entry *entries;
    size_t count, capacity;
};

static inline bool pqueue_holds(const struct pqueue *queue, const struct event *event)
{
    return event->slot < queue->count && queue->entries[event->slot].event == event;
}

static inline void pqueue_set_latest(struct pqueue *queue, double latest)
{
    queue->latest = latest;
    queue->first_time = queue->count ? MIN(queue->entries[0].time, latest) : latest;
}

static inline void pqueue_clear(struct pqueue *queue)
{
    queue->count = 0;
    queue->first_time = queue->latest;
}

void pqueue_push(struct pqueue *queue, struct entry entry, struct escape *escape);
void pqueue_remove(struct pqueue *queue, size_t slot);
