/* A binary heap of events that can remove any of them. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"

/* The time is copied out so that ordering events rarely touches them. */
struct entry {
    double time;
    struct event *event;
};

static inline bool entry_before(struct entry a, struct entry b)
{
    return likely(a.time != b.time) ? a.time < b.time : key_before(&a.event->key, &b.event->key);
}

struct heap {
    double first_time; /* but no later than `latest` */
    double latest;
    struct entry *entries;
    size_t count, capacity;
};

static inline bool heap_holds(const struct heap *heap, const struct event *event)
{
    return event->slot < heap->count && heap->entries[event->slot].event == event;
}

static inline void heap_set_latest(struct heap *heap, double latest)
{
    heap->latest = latest;
    heap->first_time = heap->count ? MIN(heap->entries[0].time, latest) : latest;
}

void heap_push(struct heap *heap, struct entry entry, struct escape *escape);
void heap_remove(struct heap *heap, size_t slot);
