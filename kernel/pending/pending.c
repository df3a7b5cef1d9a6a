#include "kernel/pending/pending.h"

#include "kernel/pending/layout.h"
#include <stdlib.h>

enum {
    CACHED_EVENTS = 32768, /* A core's own caches hold about this many events. */
    /* A removal searches this many chunks of a bucket. If it has not found the entry by then, it
     * records a tombstone, which says that the entry is to be dropped later. */
    CHUNKS_SEARCHED = 8,
    /* The entries of removed events are dropped from all buckets once there is more than one such
     * entry for this many events. */
    EVENTS_PER_TOMBSTONE = 8,
    /* When the next event is in a priority queue of at least LONG_QUEUE events, the whole queue is
     * merged into the sorted front. That is not done if it would move more than MOVES_PER_POP
     * entries for each event in the queue. */
    LONG_QUEUE = 1024,
    MOVES_PER_POP = 128
};

void pending_init(struct pending *pending, size_t payload_line, struct escape *escape)
{
    *pending = (struct pending){.queue = {INFINITY, INFINITY},
                                .timers.queue = {INFINITY, INFINITY},
                                .store.escape = escape,
                                .payload_line = payload_line};
    front_clear(&pending->front);
    layout_init(pending);
}

void pending_destroy(struct pending *pending)
{
    front_destroy(&pending->front);
    free(pending->queue.entries);
    free(pending->timers.queue.entries);
    free(pending->timers.chains);
    free(pending->buckets);
    free(pending->stale);
    free(pending->tombstones.places);
    chunk_store_destroy(&pending->store);
}

void pending_push_early(struct pending *pending, struct entry entry)
{
    pqueue_push(&pending->queue, entry, pending->store.escape);
    layout_note_push(pending, entry.time);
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
        layout_renew(pending, next);
        return;
    }
    pending->next = (double)(next + 1);
    layout_sweep(pending, next);
    if (!pending->buckets[next].top)
        return;
    front_load(&pending->front, &pending->buckets[next], &pending->store,
               pending->start + (double)next / pending->scale, pending->scale);
    pending->loaded += (size_t)(pending->front.end - pending->front.head);
    prefetch_front(pending);
}

static struct event *first_in_calendar(struct pending *pending)
{
    if (in_calendar(pending) == 0)
        return NULL;
    while (!front_skip_holes(&pending->front) && pending->queue.count == 0)
        load_next_bucket(pending);
    struct pqueue *queue = &pending->queue;
    if (queue->count == 0 || !entry_before(queue->entries[0], *pending->front.head))
        return pending->front.head->event;
    if (likely(queue->count < LONG_QUEUE) ||
        queue->count < (size_t)(pending->front.end - pending->front.head) / MOVES_PER_POP)
        return queue->entries[0].event;
    front_merge(&pending->front, queue->entries, queue->count, pending->store.escape);
    pqueue_clear(queue);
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

static bool remove_from_bucket(struct pending *pending, size_t bucket, struct entry entry)
{
    /* A bucket that already has the entry of a removed event must be scanned later anyway, so a
     * long search now would save nothing. */
    const size_t chunks = pending->tombstones.count && pending->stale[bucket] ? 1 : CHUNKS_SEARCHED;
    const enum search search =
        bucket_remove(&pending->buckets[bucket], &pending->store, entry, chunks);
    if (search != SEARCH_GIVEN_UP)
        return search == SEARCH_REMOVED;
    tombstones_add(&pending->tombstones, entry, pending->store.escape);
    pending->stale[bucket]++;
    if (pending->tombstones.count >
        MAX(in_calendar(pending), pending->laid_out_for) / EVENTS_PER_TOMBSTONE)
        layout_sweep_all(pending);
    return true;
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
        found =
            remove_from_bucket(pending, (size_t)position, (struct entry){event->key.time, event});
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
    layout_sweep_all(pending);
    for (size_t i = 0; i <= (size_t)pending->overflow; i++)
        for (struct entry *top = pending->buckets[i].top; top; top = chunk_of(top)->older)
            for (struct entry *entry = chunk_of(top)->entries; entry < top; entry++)
                visit(&entry->event, user);
    for (struct entry *entry = pending->front.head; entry < pending->front.end; entry++)
        if (!front_is_hole(entry))
            visit(&entry->event, user);
    for (size_t i = 0; i < pending->queue.count; i++)
        visit(&pending->queue.entries[i].event, user);
    for (size_t i = 0; i < pending->timers.queue.count; i++)
        visit(&pending->timers.queue.entries[i].event, user);
    timers_reindex(&pending->timers);
}
