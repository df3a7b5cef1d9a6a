#include "kernel/pending/heap.h"

static void place(struct heap *heap, size_t slot, struct entry entry)
{
    heap->entries[slot] = entry;
    entry.event->slot = (uint32_t)slot;
}

static void sift_up(struct heap *heap, size_t slot, struct entry entry)
{
    while (slot > 0 && entry_before(entry, heap->entries[(slot - 1) / 2])) {
        place(heap, slot, heap->entries[(slot - 1) / 2]);
        slot = (slot - 1) / 2;
    }
    place(heap, slot, entry);
}

void heap_push(struct heap *heap, struct entry entry, struct escape *escape)
{
    if (unlikely(heap->count == heap->capacity))
        heap->entries = grow(escape, heap->entries, &heap->capacity, heap->count + 1, sizeof entry);
    sift_up(heap, heap->count++, entry);
    heap_set_latest(heap, heap->latest);
}

void heap_remove(struct heap *heap, size_t slot)
{
    const size_t count = --heap->count;
    if (slot < count) {
        /* The last entry usually belongs near the bottom, so take the hole there first. */
        for (size_t child; (child = 2 * slot + 1) < count; slot = child) {
            if (child + 1 < count)
                child += entry_before(heap->entries[child + 1], heap->entries[child]);
            place(heap, slot, heap->entries[child]);
        }
        sift_up(heap, slot, heap->entries[count]);
    }
    heap_set_latest(heap, heap->latest);
}
