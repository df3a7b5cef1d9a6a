/* Writes a run that is at rest. Its committed states and pending events are then a whole sequential
 * simulation, whatever engine it is on. */
#pragma once

#include "base/clock.h"
#include "kernel/checkpoint/state.h"
#include "kernel/model/world.h"
#include "kernel/pending/pending.h"

struct snapshot {
    const struct world *world;
    struct pending *pendings[MAX_PES];
    uint32_t pending_count;
    uint64_t committed, late_sends; /* since this run began */
    double last_event_time, gvt;
};

static inline bool checkpoint_is_asked(const struct plan *plan)
{
    return plan->checkpoints && plan->checkpoints->path;
}

/* Any thread may ask. */
static inline bool checkpoint_is_due(const struct plan *plan)
{
    return checkpoint_is_asked(plan) && plan->checkpoints->every > 0 &&
           clock_seconds() >= atomic_load_explicit(&plan->checkpoints->next, memory_order_relaxed);
}

/* Before the first event. False, as bad input, if the model could not be restored. */
bool checkpoint_vet(const struct snapshot *snapshot, struct outcome *outcome);

/* A failure is a warning, and leaves the last checkpoint whole. */
void checkpoint_save(const struct snapshot *snapshot, struct outcome *outcome);
