#include "kernel/pending/pqueue.h"

static void place(struct pqueue *queue, size_t slot, struct entry entry)
{
    queue->entries[slot] = entry;
    entry.event->slot = (uint32_t)slot;
}

static void sift_up(struct pqueue *queue, size_t slot, struct entry entry)
{
    while (slot > 0 && entry_before(entry, queue->entries[(slot - 1) / 2])) {
        place(queue, slot, queue->entries[(slot - 1) / 2]);
        slot = (slot - 1) / 2;
    }
    place(queue, slot, entry);
}

void pqueue_push(struct pqueue *queue, struct entry entry, struct escape *escape)
{
    if (unlikely(queue->count == queue->capacity))
        queue->entries =
            grow(escape, queue->entries, &queue->capacity, queue->count + 1, sizeof entry);
    sift_up(queue, queue->count++, entry);
    pqueue_set_latest(queue, queue->latest);
}

void pqueue_remove(struct pqueue *queue, size_t slot)
{
    const size_t count = --queue->count;
    if (slot < count) {
        /* The last entry usually belongs near the bottom, so the hole is moved down to a leaf and
         * that entry is sifted up from there. */
        for (size_t child; (child = 2 * slot + 1) < count; slot = child) {
            if (child + 1 < count)
                child += entry_before(queue->entries[child + 1], queue->entries[child]);
            place(queue, slot, queue->entries[child]);
        }
        sift_up(queue, slot, queue->entries[count]);
    }
    pqueue_set_latest(queue, queue->latest);
}
