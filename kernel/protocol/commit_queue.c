#include "kernel/protocol/commit_queue.h"

#include "base/assume.h"
#include <stdlib.h>

enum {
    /* Other cores wrote the copies of events, so their reader prefetches this many bytes ahead. */
    FETCH_AHEAD = 1024
};

/* The position of the next unread event in a parcel, which is one PE's sorted batch of committed
 * events. */
struct cursor {
    const struct packed_copy *next;
    const char *end;
    struct parcel *parcel;
};

/* This dummy ends the `posted` list while some PE is calling the model's `commit`, so that the list
 * is not NULL then. Only its address is used. */
static struct parcel telling;

bool commit_queue_init(struct commit_queue *commit_queue, const struct world *world, uint32_t pes)
{
    *commit_queue = (struct commit_queue){0};
    if (!world->orders_commits)
        return true;
    commit_queue->marks = malloc(2 * (size_t)pes * sizeof *commit_queue->marks);
    commit_queue->posters = aligned_alloc(_Alignof(struct poster), pes * sizeof(struct poster));
    if (!commit_queue->marks || !commit_queue->posters)
        return false;
    memset(commit_queue->posters, 0, pes * sizeof(struct poster));
    commit_queue->pe_total = pes;
    commit_queue->marks[1] = KEY_FIRST;
    commit_queue_restart(commit_queue, pes);
    return true;
}

void commit_queue_restart(struct commit_queue *commit_queue, uint32_t pes)
{
    commit_queue->pes = pes;
    for (uint32_t node = 2; commit_queue->marks && node < 2 * pes; node++)
        commit_queue->marks[node] = commit_queue->marks[1];
}

static void free_tables(struct commit_queue *queue)
{
    for (uint32_t pe = 0; pe < queue->pe_total; pe++)
        parcel_store_clear(&queue->posters[pe].parcels);
    free(queue->heap);
    free(queue->scratch.data);
    queue->heap = NULL;
    queue->heap_capacity = 0;
    queue->scratch = (struct bytes){0};
}

void commit_queue_shrink(struct commit_queue *commit_queue)
{
    ASSUME(commit_queue->heap_count == 0);
    free_tables(commit_queue);
}

void commit_queue_destroy(struct commit_queue *commit_queue)
{
    free_tables(commit_queue);
    free(commit_queue->posters);
    free(commit_queue->marks);
}

static void raise_mark(struct commit_queue *queue, uint32_t pe, const struct key *mark)
{
    struct key *marks = queue->marks;
    size_t node = queue->pes + pe;
    /* A PE's newest batch of events is taken in first, so an older, lower mark may come later. */
    if (!key_before(&marks[node], mark))
        return;
    /* In a round all PEs post the same mark, so a node changes only when the last PE below it has
     * posted. Stopping at the first node that stays makes a round's work linear in the PEs. */
    for (marks[node] = *mark; node > 1; node /= 2) {
        const struct key *least =
            &marks[key_before(&marks[node], &marks[node ^ 1]) ? node : node ^ 1];
        queue->steps++;
        if (!key_before(&marks[node / 2], least))
            return;
        marks[node / 2] = *least;
    }
}

static bool cursor_before(const struct cursor *a, const struct cursor *b)
{
    return key_before(&a->next->key, &b->next->key);
}

static void heap_add(struct commit_queue *queue, struct cursor cursor, struct escape *escape)
{
    struct cursor *heap = queue->heap =
        grow(escape, queue->heap, &queue->heap_capacity, queue->heap_count + 1, sizeof *heap);
    size_t at = queue->heap_count++;
    for (; at > 0 && cursor_before(&cursor, &heap[(at - 1) / 2]); at = (at - 1) / 2, queue->steps++)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = cursor;
}

static void heap_replace_first(struct commit_queue *queue, struct cursor cursor)
{
    struct cursor *heap = queue->heap;
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < queue->heap_count; at = child) {
        queue->steps++;
        if (child + 1 < queue->heap_count)
            child += cursor_before(&heap[child + 1], &heap[child]);
        if (!cursor_before(&heap[child], &cursor))
            break;
        heap[at] = heap[child];
    }
    heap[at] = cursor;
}

static void take_in(struct commit_queue *queue, struct parcel *parcel, struct escape *escape)
{
    raise_mark(queue, parcel->pe, &parcel->mark);
    const struct bytes *copies = &parcel->copies;
    if (copies->size == 0) {
        parcel_give_back(parcel);
        return;
    }
    for (size_t at = 0; at < MIN(copies->size, FETCH_AHEAD); at += CACHE_LINE)
        cpu_prefetch(copies->data + at);
    heap_add(queue,
             (struct cursor){(const void *)copies->data, copies->data + copies->size, parcel},
             escape);
}

static void tell_one(struct commit_queue *queue, const struct packed_copy *copy,
                     struct context *context)
{
    struct bytes *scratch = &queue->scratch;
    const size_t size = sizeof(struct event) + copy->note_offset - sizeof *copy;
    if (unlikely(size > scratch->capacity))
        scratch->data = grow(context->escape, scratch->data, &scratch->capacity, size, 1);
    struct event *event = (struct event *)scratch->data;
    context_tell_model(context, event, copy_unpack(copy, event));
}

static uint64_t tell_what_is_due(struct commit_queue *queue, struct context *context)
{
    const struct world *world = context->world;
    const struct key least = queue->marks[1];
    uint64_t told = 0;
    for (; queue->heap_count > 0 && key_before(&queue->heap->next->key, &least); told++) {
        struct cursor first = *queue->heap;
        if (first.end - (const char *)first.next > FETCH_AHEAD)
            cpu_prefetch((const char *)first.next + FETCH_AHEAD);
        tell_one(queue, first.next, context);
        first.next = copy_after(world, first.next);
        if ((const char *)first.next == first.end) {
            parcel_give_back(first.parcel);
            first = queue->heap[--queue->heap_count];
        }
        heap_replace_first(queue, first);
    }
    return told;
}

/* Takes in the posted events and calls the model's `commit` for those that are due, until nothing
 * new has been posted. If this PE runs out of memory here, no other takes over, and the run is
 * abandoned. */
static uint64_t tell(struct commit_queue *queue, struct context *context)
{
    uint64_t told = 0;
    struct parcel *nothing_new;
    do {
        struct parcel *parcel =
            atomic_exchange_explicit(&queue->posted, &telling, memory_order_acq_rel);
        for (struct parcel *older; parcel && parcel != &telling; parcel = older) {
            older = parcel->posted_before;
            take_in(queue, parcel, context->escape);
        }
        told += tell_what_is_due(queue, context);
        nothing_new = &telling;
    } while (!atomic_compare_exchange_strong_explicit(&queue->posted, &nothing_new, NULL,
                                                      memory_order_acq_rel, memory_order_relaxed));
    return told;
}

uint64_t commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct bytes *copies,
                          struct key mark, struct context *context)
{
    struct parcel *parcel =
        parcel_pack(&commit_queue->posters[pe].parcels, copies, context->world, context->escape);
    parcel->pe = pe;
    parcel->mark = mark;
    struct parcel *before = atomic_load_explicit(&commit_queue->posted, memory_order_relaxed);
    do
        parcel->posted_before = before;
    while (!atomic_compare_exchange_weak_explicit(&commit_queue->posted, &before, parcel,
                                                  memory_order_acq_rel, memory_order_relaxed));
    return before ? 0 : tell(commit_queue, context);
}
