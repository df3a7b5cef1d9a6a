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

/* Whether to save a run that is going on, and has `committed` events. Saving undoes the events that
 * are under way, so with no progress since the last time it is put off for another period. Or an
 * event that takes longer than the period would never finish. */
bool checkpoint_is_worthwhile(const struct plan *plan, uint64_t committed);

/* Whether a run that has finished is to be saved. */
static inline bool checkpoint_follows_end(const struct plan *plan)
{
    const struct checkpoints *checkpoints = plan->checkpoints;
    return checkpoints && checkpoints->saves_end &&
           (checkpoints->source != checkpoints->path || !head_is_final(&checkpoints->restored));
}

/* Before the first event. False, as bad input, if the model could not be restored. */
bool checkpoint_check_model(const struct snapshot *snapshot, struct outcome *outcome);

/* With each of these three, a failure leaves the last checkpoint whole. */

/* A failure to write is a warning. But if rows of the event log or the trace were lost, no later
 * checkpoint can be made either: then it returns false, and the run must end. */
bool checkpoint_save_and_go_on(const struct snapshot *snapshot, struct outcome *outcome);
/* A failure fails the run. */
void checkpoint_save_at_stop(const struct snapshot *snapshot, struct outcome *outcome);
/* Leaves out any events that kw_stop left pending. */
void checkpoint_save_at_end(struct snapshot *snapshot, struct outcome *outcome);
