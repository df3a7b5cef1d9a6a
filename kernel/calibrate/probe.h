/* Times the real kernel on a model that does next to nothing. All results are in seconds. */
#pragma once

#include "kernel/plan.h"

struct probe {
    /* The number of PEs, or 0 for the sequential engine. With 2, every send goes to the other
     * PE. */
    uint32_t pes;
    uint32_t payload_bytes, state_bytes;
    bool sends_nothing; /* If set, events send nothing. */
};

/* The PE time spent per event. */
struct event_time {
    double busy;   /* All time except waiting. */
    double memory; /* The part of `busy` spent on memory management. */
};

/* The time per uncommitted event for fossil collection to scan it, and for a rollback to undo
 * it. */
struct undo_time {
    double scan, undo;
};

bool probe_run(struct probe probe, struct event_time *time, kw_error *error);
bool probe_undo(struct probe probe, struct undo_time *time, kw_error *error);
