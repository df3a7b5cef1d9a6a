/* The fields of the pending set, which pending.h describes. */
#pragma once

#include "kernel/pending/front.h"
#include "kernel/pending/timers.h"
#include "kernel/pending/tombstones.h"

struct pending {
    struct front front;
    /* The priority queue of events due before the next bucket. Its `latest` is the time of the
     * first timer. */
    struct pqueue queue;
    size_t count; /* The number of events, timers included. */

    /* A time's position is (time - start) * scale, and its bucket is the whole part of that. */
    double start, scale;
    /* The index of the first bucket not yet loaded into the front; infinity if the priority queue
     * takes every event. */
    double next;
    double overflow; /* The index of the last bucket, which takes all later positions. */
    struct bucket *buckets;
    size_t bucket_capacity;
    struct chunk_store store;

    size_t laid_out_for;  /* The number of events in the calendar at the last layout. */
    size_t pqueue_pushes; /* The number of pushes to `queue` since the last layout. */
    /* How many of those pushes would have gone to a bucket, had the buckets been narrower. */
    size_t avoidable;
    size_t loaded; /* The number of events loaded into the front since the last layout. */
    /* The least `scale` that the next layout may have. It is 0 unless the buckets have been made
     * narrower to suit the nearest events. */
    double narrow_scale;

    struct tombstones tombstones;
    size_t *stale; /* The number of entries in each bucket whose events have been removed. */
    size_t stale_capacity;

    struct timers timers;
    size_t payload_line; /* The offset of a payload to prefetch; 0 if events have none. */
};

static inline double pending_position(const struct pending *pending, double time)
{
    const double position = (time - pending->start) * pending->scale;
    return position < pending->overflow ? position : pending->overflow;
}
