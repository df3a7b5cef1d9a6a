#include "kernel/pending/pending.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Up to this many events, the priority queue holds them all and no calendar is laid out. */
    QUEUE_ONLY = 56,
    /* A layout aims to spread the events over this many buckets, so that few new events fall before
     * the next bucket. */
    BUCKETS_IN_USE = 16,
    LEAST_PER_BUCKET = 8,   /* Fewer events would not repay the fixed cost of a sort. */
    MOST_PER_BUCKET = 1024, /* A sort of this many events stays in the first-level cache. */
    /* A layout has enough buckets for the population to be replaced this many times. */
    TURNOVERS = 8,
    CACHED_EVENTS = 32768, /* A core's own caches hold about this many events. */
    MOST_SAMPLES = 128
};

static size_t in_calendar(const struct pending *pending)
{
    return pending->count - pending->timers.queue.count;
}

static void make_buckets(struct pending *pending, size_t count)
{
    pending->buckets = grow(pending->store.escape, pending->buckets, &pending->bucket_capacity,
                            count + 1, sizeof *pending->buckets);
    memset(pending->buckets, 0, (count + 1) * sizeof *pending->buckets);
    pending->overflow = (double)count;
    pending->next = 0;
}

void pending_init(struct pending *pending, size_t payload_line, struct escape *escape)
{
    *pending = (struct pending){.queue = {INFINITY, INFINITY},
                                .timers.queue = {INFINITY, INFINITY},
                                .store.escape = escape,
                                .payload_line = payload_line};
    front_clear(&pending->front);
    make_buckets(pending, 0);
}

void pending_destroy(struct pending *pending)
{
    front_destroy(&pending->front);
    free(pending->queue.entries);
    free(pending->timers.queue.entries);
    free(pending->timers.chains);
    free(pending->buckets);
    chunk_store_destroy(&pending->store);
}

/* Moves every event except the timers into one bucket, and returns that bucket. */
static struct bucket gather(struct pending *pending)
{
    const size_t overflow = (size_t)pending->overflow;
    struct bucket all = pending->buckets[overflow];
    for (size_t i = 0; i < overflow; i++)
        while (pending->buckets[i].top)
            bucket_add(&all, &pending->store, bucket_take(&pending->buckets[i], &pending->store));
    for (const struct entry *entry = pending->front.head; entry < pending->front.end; entry++)
        bucket_add(&all, &pending->store, *entry);
    front_clear(&pending->front);
    for (size_t i = 0; i < pending->queue.count; i++)
        bucket_add(&all, &pending->store, pending->queue.entries[i]);
    pending->queue.count = 0;
    pqueue_set_latest(&pending->queue, pending->queue.latest);
    return all;
}

static void insert_sample(double *samples, size_t count, double time)
{
    for (; count > 0 && samples[count - 1] > time; count--)
        samples[count] = samples[count - 1];
    samples[count] = time;
}

/* Finds the earliest time, and returns the events per unit of time in the earliest quarter.
 * Later events say little about the near future when increments are skewed. */
static double sample_density(struct bucket all, size_t count, double *earliest)
{
    const size_t wanted = CLAMP(count / 16, 12, MOST_SAMPLES);
    const size_t stride = (count + wanted - 1) / wanted;
    double samples[MOST_SAMPLES], least = INFINITY;
    size_t sampled = 0, skip = 0;
    for (const struct entry *top = all.top; top; top = chunk_of(top)->older) {
        for (const struct entry *entry = chunk_of(top)->entries; entry < top; entry++) {
            least = MIN(least, entry->time);
            if (skip-- == 0) {
                insert_sample(samples, sampled++, entry->time);
                skip = stride - 1;
            }
        }
    }
    *earliest = least;
    for (size_t i = sampled / 4; i < sampled; i++)
        if (samples[i] > least)
            return (double)((i + 1) * stride) / (samples[i] - least);
    return INFINITY;
}

static void lay_out(struct pending *pending)
{
    struct bucket all = gather(pending);
    const size_t count = in_calendar(pending);
    pending->laid_out_for = count;
    pending->pqueue_pushes = 0;
    if (count <= QUEUE_ONLY) {
        make_buckets(pending, 0);
        pending->next = INFINITY;
        while (all.top)
            pqueue_push(&pending->queue, bucket_take(&all, &pending->store), pending->store.escape);
        return;
    }
    const size_t per_bucket = CLAMP(count / BUCKETS_IN_USE, LEAST_PER_BUCKET, MOST_PER_BUCKET);
    const double scale = sample_density(all, count, &pending->start) / (double)per_bucket;
    /* If all events are tied, the scale is infinite. Capping it sends every later time to the
     * overflow bucket. */
    pending->scale = MIN(scale, DBL_MAX);
    make_buckets(pending, TURNOVERS * count / per_bucket);
    while (all.top) {
        const struct entry entry = bucket_take(&all, &pending->store);
        bucket_add(&pending->buckets[(size_t)pending_position(pending, entry.time)],
                   &pending->store, entry);
    }
}

void pending_push_early(struct pending *pending, struct entry entry)
{
    pqueue_push(&pending->queue, entry, pending->store.escape);
    /* Waiting for as many pushes as half the events keeps the cost of layouts constant per push. */
    if (++pending->pqueue_pushes > in_calendar(pending) / 2 &&
        pending->queue.count > QUEUE_ONLY + in_calendar(pending) / 4)
        lay_out(pending);
}

/* When the events span more pages than the TLB covers, page walks overlap only if their prefetches
 * come close together. A large set therefore prefetches many events at once. */
static void prefetch_front(const struct pending *pending)
{
    const size_t loaded = (size_t)(pending->front.end - pending->front.head);
    const size_t ahead = pending->count > CACHED_EVENTS ? MIN(loaded, (size_t)2 * MOST_PER_BUCKET)
                                                        : FRONT_PADDING - 1;
    for (size_t i = 0; i < ahead; i++)
        cpu_prefetch(pending->front.head[i].event);
    for (size_t i = 0; pending->payload_line && i < FRONT_PADDING - 1; i++)
        cpu_prefetch(pending->front.head[i].event + 1);
}

static void load_next_bucket(struct pending *pending)
{
    size_t next = (size_t)pending->next;
    while ((double)next < pending->overflow && !pending->buckets[next].top)
        next++;
    if ((double)next == pending->overflow || in_calendar(pending) > 4 * pending->laid_out_for) {
        lay_out(pending);
        return;
    }
    front_load(&pending->front, &pending->buckets[next], &pending->store,
               pending->start + (double)next / pending->scale, pending->scale);
    pending->next = (double)(next + 1);
    prefetch_front(pending);
}

static struct event *first_in_calendar(struct pending *pending)
{
    if (in_calendar(pending) == 0)
        return NULL;
    while (pending->queue.count == 0 && pending->front.head == pending->front.end)
        load_next_bucket(pending);
    if (pending->queue.count && entry_before(pending->queue.entries[0], *pending->front.head))
        return pending->queue.entries[0].event;
    return pending->front.head->event;
}

struct event *pending_find_first(struct pending *pending)
{
    struct event *first = first_in_calendar(pending);
    const struct pqueue *timers = &pending->timers.queue;
    if (likely(timers->count == 0) ||
        (first && key_before(&first->key, &timers->entries->event->key)))
        return first;
    return timers->entries->event;
}

void pending_put(struct pending *pending, struct event *event)
{
    if (!event_is_timer(event)) {
        pending_push(pending, event, event->key.time);
        return;
    }
    timers_add(&pending->timers, event, pending->store.escape);
    pending->count++;
    pqueue_set_latest(&pending->queue, pending->timers.queue.first_time);
}

static void remove_timer(struct pending *pending, const struct event *timer)
{
    timers_remove(&pending->timers, timer);
    pqueue_set_latest(&pending->queue, pending->timers.queue.first_time);
}

void pending_pop_slowly(struct pending *pending, const struct event *first)
{
    if (likely(!event_is_timer(first)))
        pqueue_remove(&pending->queue, 0);
    else
        remove_timer(pending, first);
}

bool pending_remove(struct pending *pending, struct event *event)
{
    if (event_is_timer(event)) {
        remove_timer(pending, event);
        pending->count--;
        return true;
    }
    const double position = pending_position(pending, event->key.time);
    bool found = true;
    if (position >= pending->next)
        found = bucket_remove(&pending->buckets[(size_t)position], &pending->store, event);
    else if (pqueue_holds(&pending->queue, event))
        pqueue_remove(&pending->queue, event->slot);
    else
        found = front_remove(&pending->front, event);
    pending->count -= found;
    return found;
}

void pending_visit(struct pending *pending, void (*visit)(struct event **event, void *user),
                   void *user)
{
    for (size_t i = 0; i <= (size_t)pending->overflow; i++)
        for (struct entry *top = pending->buckets[i].top; top; top = chunk_of(top)->older)
            for (struct entry *entry = chunk_of(top)->entries; entry < top; entry++)
                visit(&entry->event, user);
    for (struct entry *entry = pending->front.head; entry < pending->front.end; entry++)
        visit(&entry->event, user);
    for (size_t i = 0; i < pending->queue.count; i++)
        visit(&pending->queue.entries[i].event, user);
    for (size_t i = 0; i < pending->timers.queue.count; i++)
        visit(&pending->timers.queue.entries[i].event, user);
    timers_reindex(&pending->timers);
}
