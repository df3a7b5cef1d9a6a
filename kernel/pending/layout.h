/* Decides when the pending set's calendar is laid out again, and how wide its buckets are. */
#pragma once

#include "kernel/pending/state.h"

enum {
    MOST_PER_BUCKET = 1024 /* A sort of this many events stays in the first-level cache. */
};

static inline size_t in_calendar(const struct pending *pending)
{
    return pending->count - pending->timers.queue.count;
}

void layout_init(struct pending *pending);
/* Spreads the events over a new set of buckets, because the old ones are used up or the events have
 * outgrown them. `passed` is how many of the old buckets have been gone through. */
void layout_renew(struct pending *pending, size_t passed);
/* Counts an event that went to the priority queue because it is due before the next bucket. If too
 * many have, the calendar's buckets are laid out again. */
void layout_note_push(struct pending *pending, double time);

/* These drop the entries of removed events from one bucket, or from all buckets. */
void layout_sweep(struct pending *pending, size_t bucket);
void layout_sweep_all(struct pending *pending);
