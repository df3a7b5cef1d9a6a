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
/* Lays out a calendar that is used up or outgrown, after `passed` of its buckets. */
void layout_renew(struct pending *pending, size_t passed);
/* Counts a push to the priority queue, and lays the calendar out if there have been too many. */
void layout_note_push(struct pending *pending, double time);

/* These drop the stale entries of one bucket, or of all. */
void layout_sweep(struct pending *pending, size_t bucket);
void layout_sweep_all(struct pending *pending);
