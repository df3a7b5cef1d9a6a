/* Times the real kernel on a model that does next to nothing. All results are in seconds. */
#pragma once

#include "kernel/plan.h"

struct probe {
    /* The number of PEs, or 0 for the sequential engine. With 2, every send goes to the other
     * PE. */
    uint32_t pes;
    uint32_t payload_bytes, state_bytes;
    bool sends_nothing; /* If set, events send nothing. */
    bool uses_object;   /* Each event writes an object of its LP's. */
    bool commits;       /* The model has a `commit` function. */
    bool periodic;      /* The state is saved periodically. */
    bool conservative;  /* The lookahead is declared, and only safe events run. */
};

/* The PE time spent per event. */
struct event_time {
    double busy;   /* All time except waiting. */
    double memory; /* The part of `busy` spent on memory management. */
    /* For each event, the number of GVT reports made and of events undone. */
    double reports, undone;
};

/* The time per uncommitted event for fossil collection to scan it, and for a rollback to undo
 * it. */
struct undo_time {
    double scan, undo;
};

/* The fixed time of a step that runs a batch, and the steps for each event when batches have their
 * usual length. */
struct batch_time {
    double step, steps_per_event;
};

bool probe_run(struct probe probe, struct event_time *time, kw_error *error);
bool probe_undo(struct probe probe, struct undo_time *time, kw_error *error);
bool probe_batch(struct batch_time *time, kw_error *error);
