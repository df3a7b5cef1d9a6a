/* Drives a PE that runs alone, and so commits each event at once. The sequential engine is built on
 * this loop. A parallel run uses it too, while only one of its PEs is in use. */
#pragma once

#include "kernel/os/watch.h"
#include "kernel/warp/pe.h"

struct event_list {
    /* The only PE that runs, so its stock of buffers accounts for all the memory in use. */
    struct pe *pe;
    struct watch *watch;
    struct outcome *outcome; /* The peak memory and any failure are recorded here. */
    /* The run's committed events and late sends (sends for the end time or later) that are not in
     * this PE's own counters. */
    uint64_t other_committed, other_late;

    struct key reached; /* The key of the next event, or of the one that failed. */
    kw_status stop;
    double buffer_sum, byte_sum; /* The memory in use, added up over the events. */
};

/* Runs events for about a millisecond. Returns false when the run is over. */
bool event_list_advance(struct event_list *self);
