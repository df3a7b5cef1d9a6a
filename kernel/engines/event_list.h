/* Drives a PE that runs alone, so that it commits each event at once. That is the whole of the
 * sequential engine, and a parallel run's leg once it has shed all its PEs but one. */
#pragma once

#include "kernel/os/watch.h"
#include "kernel/warp/pe.h"

struct event_list {
    struct pe *pe; /* This PE's stock accounts for all the memory in use. */
    struct watch *watch;
    struct outcome *outcome; /* The peak memory and any failure are recorded here. */
    /* The run's committed events and late sends that are not in this PE's own counters. */
    uint64_t other_committed, other_late;

    struct key reached; /* The key of the next event, or of the one that failed. */
    kw_status stop;
    double buffer_sum, byte_sum; /* The memory in use, added up over the events. */
};

/* Runs events for about a millisecond. Returns false when the run is over. */
bool event_list_advance(struct event_list *self);
