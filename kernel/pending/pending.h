/* The pending set: a calendar of unsorted buckets, sorted one at a time into a front.
 *
 *   queue and front | next bucket | ... | last bucket | overflow        -> later times
 *
 * An event that is due before the next bucket (a straggler, a short delay, an undone event) goes
 * to the queue. When the buckets are used up, or the queue or the population has outgrown them, the
 * calendar is laid out again with a width sampled from its contents. Whatever the timestamps, the
 * worst case is therefore a queue's. */
#pragma once

#include "kernel/pending/front.h"
#include "kernel/pending/timers.h"

struct pending {
    struct front front;
    struct pqueue queue; /* its `latest` is the time of the first timer */
    size_t count;        /* with the timers */

    /* A time's position is (time - start) * scale, and its bucket is the whole part of that. */
    double start, scale;
    double next;     /* the first bucket not yet loaded; infinity if the queue takes everything */
    double overflow; /* the bucket for all later positions */
    struct bucket *buckets;
    size_t bucket_capacity;
    struct chunk_store store;

    size_t laid_out_for;  /* the population at the last layout */
    size_t pqueue_pushes; /* since then */
    struct timers timers;
    size_t payload_line; /* The offset of a payload to prefetch; 0 if events have none. */
};

void pending_init(struct pending *pending, size_t payload_line, struct escape *escape);
void pending_destroy(struct pending *pending);

void pending_push_early(struct pending *pending, struct entry entry);
/* Unlike pending_push, it takes timers too. */
void pending_put(struct pending *pending, struct event *event);
void pending_pop_slowly(struct pending *pending, const struct event *first);
struct event *pending_find_first(struct pending *pending);
/* False if the event is not in the set. */
bool pending_remove(struct pending *pending, struct event *event);

/* In no order. The visitor may put a copy in an event's place. */
void pending_visit(struct pending *pending, void (*visit)(struct event **event, void *user),
                   void *user);

static inline void pending_adopt(struct pending *pending, struct escape *escape)
{
    pending->store.escape = escape;
}

static inline double pending_position(const struct pending *pending, double time)
{
    const double position = (time - pending->start) * pending->scale;
    return position < pending->overflow ? position : pending->overflow;
}

/* Takes the time as an argument so as not to wait for an event that is in another core's cache. */
static inline void pending_push(struct pending *pending, struct event *event, double time)
{
    const struct entry entry = {time, event};
    const double position = pending_position(pending, time);
    pending->count++;
    if (position < pending->next)
        pending_push_early(pending, entry);
    else
        bucket_add(&pending->buckets[(int64_t)position], &pending->store, entry);
}

/* The earliest event, or NULL. */
static inline struct event *pending_first(struct pending *pending)
{
    if (likely(pending->front.head->time < pending->queue.first_time))
        return pending->front.head->event;
    return pending_find_first(pending);
}

/* Removes the event that pending_first has just returned. */
static inline void pending_pop(struct pending *pending, const struct event *first)
{
    pending->count--;
    if (likely(pending->front.head->event == first))
        pending->front.head++;
    else
        pending_pop_slowly(pending, first);
}

/* An event that will probably be first after `pops` more, for prefetching. Never NULL. */
static inline const struct event *pending_upcoming(const struct pending *pending, size_t pops)
{
    return pending->front.head[pops].event;
}
