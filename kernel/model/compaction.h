/* Moves pending events and objects out of slabs that are nearly empty, so that those can serve
 * other sizes. Nothing else may run meanwhile. */
#pragma once

#include "kernel/model/context.h"

struct compaction {
    struct slabs *slabs;
    struct event *vacated; /* linked by `previous`; each one's `child` is its new place */
};

/* Every stock must have been flushed. It moves the objects at once. */
void compaction_begin(struct compaction *compaction, struct context *context);
void compaction_move(struct compaction *compaction, struct pending *pending);
void compaction_end(struct compaction *compaction);

/* Mends a pointer to an event that may have moved. */
void compaction_follow(struct event **event);
