/* Times the real kernel on a model that does next to nothing. All results are in seconds. */
#pragma once

#include "kernel/plan.h"

struct probe {
    uint32_t pes; /* 0 for the sequential engine; with 2, every send goes to the other PE */
    uint32_t payload_bytes, state_bytes;
    bool barren; /* events send nothing */
};

/* PE time for each event. */
struct event_time {
    double busy;   /* all but waiting */
    double memory; /* the part of that in memory management */
};

/* For each event of a batch that has run and is not committed. */
struct undo_time {
    double scan, undo;
};

bool probe_run(struct probe probe, struct event_time *time, kw_error *error);
bool probe_undo(struct probe probe, struct undo_time *time, kw_error *error);
