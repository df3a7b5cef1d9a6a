/* Runs events in key order, and commits each at once. It is the sequential engine's loop, and that
 * of a parallel run which has shed all its PEs but one. */
#pragma once

#include "kernel/check/checker.h"
#include "kernel/engines/watch.h"
#include "kernel/model/context.h"

struct event_list {
    struct context *context; /* its stock has all the memory that is in use */
    struct pending *pending;
    struct watch *watch;
    struct checker *checker;
    struct outcome *outcome;                /* gets the peak, and any failure */
    uint64_t committed_before, late_before; /* in this run, but not in `counters` */

    struct counters counters;
    struct key reached; /* the next event's, or the one that failed */
    double last_time;
    kw_status stop;
    double work_owed; /* negative after burning a little too long */
    struct amount stride_sum;
    double buffer_sum, byte_sum; /* of what is in use during each event */
};

/* Runs for about a millisecond. False when the run is over. */
bool event_list_advance(struct event_list *self);
