/* The front of the pending set holds the contents of one bucket, sorted by key.
 *
 * A removal finds its entry by binary search, and moves the earlier entries up. If that proves
 * costly, as when very many events tie, the front is *indexed*: each event's `slot` is set to its
 * position. From then on a removal only leaves a *hole*, which looks like the padding. */
#pragma once

#include "kernel/pending/sort.h"

/* This many entries past the front's end can be read safely. Each has an infinite time and a blank
 * event. */
enum {
    FRONT_PADDING = 17
};

struct front {
    struct entry *head, *end;
    struct entry *entries;
    size_t capacity;
    size_t moved; /* The entries that removals have moved since the front was loaded. */
    bool indexed;
    struct sorter sorter;
};

static inline bool front_is_hole(const struct entry *entry)
{
    return entry->time == INFINITY;
}

/* Moves the head past any holes, and returns whether an event is left. */
static inline bool front_skip_holes(struct front *front)
{
    while (front->head < front->end && unlikely(front_is_hole(front->head)))
        front->head++;
    return front->head < front->end;
}

void front_clear(struct front *front);
void front_destroy(struct front *front);

/* Empties a bucket into the front, which must be empty. See sort_bucket for `start` and `scale`. */
void front_load(struct front *front, struct bucket *bucket, struct chunk_store *store, double start,
                double scale);

/* Adds `count` entries, which it first sorts where they are. */
void front_merge(struct front *front, struct entry *added, size_t count, struct escape *escape);

bool front_remove(struct front *front, struct event *event);
