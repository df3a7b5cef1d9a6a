#include "kernel/pending/front.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* Recording an event's position in its `slot` costs about as much as moving this many
     * entries. */
    MOVES_PER_INDEXING = 16,
    /* A removal that moves no more entries than this is cheap, however often it happens. */
    FEW_MOVES = 64,
    PREFETCH_AHEAD = FRONT_PADDING - 1
};

static const struct event blank_event;

#define BLANK                                                                                      \
    {                                                                                              \
        INFINITY, (struct event *)&blank_event                                                     \
    }
#define FOUR_BLANKS BLANK, BLANK, BLANK, BLANK
static const struct entry padding[FRONT_PADDING] = {FOUR_BLANKS, FOUR_BLANKS, FOUR_BLANKS,
                                                    FOUR_BLANKS, BLANK};

void front_clear(struct front *front)
{
    front->head = front->end = (struct entry *)padding;
    front->indexed = false;
}

void front_destroy(struct front *front)
{
    free(front->entries);
    sorter_destroy(&front->sorter);
}

/* Makes the first `count` entries of the array the front's contents. */
static void begin(struct front *front, size_t count)
{
    front->head = front->entries;
    front->end = front->entries + count;
    memcpy(front->end, padding, sizeof padding);
    front->moved = 0;
    front->indexed = false;
}

void front_load(struct front *front, struct bucket *bucket, struct chunk_store *store, double start,
                double scale)
{
    const size_t count = bucket_size(*bucket);
    struct entry *entries = front->entries = grow(store->escape, front->entries, &front->capacity,
                                                  count + FRONT_PADDING, sizeof *entries);
    sort_bucket(&front->sorter, bucket, store, entries, count, start, scale);
    begin(front, count);
}

/* Returns the first entry from `low` on that is not before `sought`, or else `high`. */
static struct entry *search(struct entry *low, const struct entry *high, struct entry sought)
{
    while (low < high) {
        struct entry *middle = low + (high - low) / 2;
        if (entry_before(*middle, sought))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Moves the events to the start of the array, leaving out the holes, and returns their number. */
static size_t close_up(struct front *front)
{
    size_t count = 0;
    for (const struct entry *entry = front->head; entry < front->end; entry++)
        if (!front_is_hole(entry))
            front->entries[count++] = *entry;
    return count;
}

void front_merge(struct front *front, struct entry *added, size_t count, struct escape *escape)
{
    sort_entries(&front->sorter, added, count, escape);
    size_t left = close_up(front);
    const size_t total = left + count;
    struct entry *entries = front->entries =
        grow(escape, front->entries, &front->capacity, total + FRONT_PADDING, sizeof *entries);
    /* Merge the new entries from the latest down. Comparing entries of equal time must read their
     * events, so each place is found with few comparisons, by steps that double in length. */
    while (count > 0) {
        const struct entry last = added[--count];
        size_t stride = 1;
        while (stride <= left && entry_before(last, entries[left - stride]))
            stride *= 2;
        struct entry *place =
            search(entries + left - MIN(stride - 1, left), entries + left - stride / 2, last);
        const size_t later = (size_t)(entries + left - place);
        memmove(place + count + 1, place, later * sizeof *place);
        place[count] = last;
        left -= later;
    }
    begin(front, total);
}

static void index_events(struct front *front)
{
    for (const struct entry *entry = front->head; entry < front->end; entry++) {
        cpu_prefetch(entry[PREFETCH_AHEAD].event);
        entry->event->slot = (uint32_t)(entry - front->entries);
    }
    front->indexed = true;
}

static bool leave_hole(struct front *front, const struct event *event)
{
    if (event->slot < front->head - front->entries || event->slot >= front->end - front->entries ||
        front->entries[event->slot].event != event)
        return false;
    front->entries[event->slot] = padding[0];
    return true;
}

bool front_remove(struct front *front, struct event *event)
{
    if (front->indexed)
        return leave_hole(front, event);
    struct entry *low = search(front->head, front->end, (struct entry){event->key.time, event});
    if (low->event != event)
        return false;
    const size_t earlier = (size_t)(low - front->head);
    memmove(front->head + 1, front->head, earlier * sizeof *low);
    front->head++;
    front->moved += earlier > FEW_MOVES ? earlier : 0;
    if (front->moved > MOVES_PER_INDEXING * (size_t)(front->end - front->head))
        index_events(front);
    return true;
}
