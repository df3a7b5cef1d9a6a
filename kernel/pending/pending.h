/* The pending set: a calendar of unsorted buckets, sorted one at a time into a front.
 *
 *   queue and front | next bucket | ... | last bucket | overflow        -> later times
 *
 * An event that is due before the next bucket (a straggler, a short delay, an undone event) goes
 * to a priority queue. When the buckets are used up, or the queue or the population has outgrown
 * them, the calendar is laid out again with a width sampled from its contents. Whatever the
 * timestamps, the worst case is therefore that of the priority queue.
 *
 * A model may have several time scales, such as packets that take nanoseconds and time-outs that
 * take milliseconds. Far events then make up most of the population, and the sampled buckets are so
 * wide that the near events all pass through the priority queue. When that happens, the calendar is
 * *narrowed*: its width is sampled from the queue alone, and the far events wait in the overflow
 * bucket. */
#pragma once

#include "kernel/pending/state.h"

void pending_init(struct pending *pending, size_t payload_line, struct escape *escape);
void pending_destroy(struct pending *pending);

void pending_push_early(struct pending *pending, struct entry entry);
/* Adds an event or a timer. pending_push is faster, but does not accept timers. */
void pending_put(struct pending *pending, struct event *event);
void pending_pop_slowly(struct pending *pending, const struct event *first);
struct event *pending_find_first(struct pending *pending);
/* Removes an event, which must be in the set. The result is false if the event is found to be
 * missing. That is only a partial check, because a long bucket is not searched to its end. */
bool pending_remove(struct pending *pending, struct event *event);

/* Visits every event, in no particular order. The visitor may replace an event with a copy. */
void pending_visit(struct pending *pending, void (*visit)(struct event **event, void *user),
                   void *user);

static inline void pending_adopt(struct pending *pending, struct escape *escape)
{
    pending->store.escape = escape;
}

/* Adds an event that is not a timer. The time is passed separately, so that the call need not wait
 * to read an event that is in another core's cache. */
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

/* Returns the earliest event, or NULL if the set is empty. */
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

/* Returns the event that will probably be first after `pops` more pops, for prefetching. It never
 * returns NULL. */
static inline const struct event *pending_upcoming(const struct pending *pending, size_t pops)
{
    return pending->front.head[pops].event;
}
