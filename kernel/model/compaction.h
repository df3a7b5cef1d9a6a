/* Moves pending events and objects out of nearly empty slabs (chunks of memory that hold buffers of
 * one size), so that those slabs can be reused for other sizes. No PE may run during a
 * compaction. */
#pragma once

#include "kernel/model/context.h"

struct compaction {
    struct slabs *slabs;
    /* The old buffers, linked by `previous`. Each one's `child` points to the event's new place. */
    struct event *vacated;
};

/* Starts a compaction and moves the shared objects. Every PE must first have given back its free
 * buffers with stock_flush. */
void compaction_begin(struct compaction *compaction, struct context *context);
void compaction_move(struct compaction *compaction, struct pending *pending);
void compaction_end(struct compaction *compaction);

/* Updates a pointer to an event, if the event has moved. Call it before compaction_end. */
void compaction_follow(struct event **event);
