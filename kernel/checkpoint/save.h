/* Writes a checkpoint of a run in which no event is uncommitted. The LPs' states and the pending
 * events are then those of a sequential simulation, whatever the engine. */
#pragma once

#include "base/clock.h"
#include "kernel/checkpoint/state.h"
#include "kernel/model/world.h"
#include "kernel/pending/pending.h"

struct snapshot {
    const struct world *world;
    struct pending *pendings[MAX_PES];
    uint32_t pending_count;
    uint64_t committed, late_sends; /* These counts leave out the events from before a restore. */
    double last_event_time, gvt;
};

static inline bool checkpoint_is_asked(const struct plan *plan)
{
    return plan->checkpoints && plan->checkpoints->path;
}

/* Returns whether the next periodic checkpoint is due. Any thread may call it. */
static inline bool checkpoint_is_due(const struct plan *plan)
{
    return checkpoint_is_asked(plan) && plan->checkpoints->every > 0 &&
           clock_seconds() >= atomic_load_explicit(&plan->checkpoints->next, memory_order_relaxed);
}

/* Returns whether a periodic checkpoint should be saved now, given the count of `committed` events.
 * Saving undoes the events that are under way, so a run with no progress since the last save gets
 * another period first. Otherwise an event that takes longer than the period would never finish. */
bool checkpoint_is_worthwhile(const struct plan *plan, uint64_t committed);

/* Returns whether a run that has finished is to be saved. */
static inline bool checkpoint_follows_end(const struct plan *plan)
{
    const struct checkpoints *checkpoints = plan->checkpoints;
    return checkpoints && checkpoints->saves_end &&
           (checkpoints->source != checkpoints->path || !head_is_final(&checkpoints->restored));
}

/* Checks, before the first event, that the model could be restored. If not, it fails the run as bad
 * input and returns false. */
bool checkpoint_check_model(const struct snapshot *snapshot, struct outcome *outcome);

/* If any of the three functions below fails, the previous checkpoint stays intact. */

/* Saves a periodic checkpoint. A failure to write it is only a warning. But if rows of the event
 * log or the trace were lost, no later checkpoint can be made either, so it returns false and the
 * run must end. */
bool checkpoint_save_and_go_on(const struct snapshot *snapshot, struct outcome *outcome);
/* Saves a run that has been stopped. A failure to write the file fails the run. */
void checkpoint_save_at_stop(const struct snapshot *snapshot, struct outcome *outcome);
/* Saves a run that has finished, leaving out any events that kw_stop left pending. */
void checkpoint_save_at_end(struct snapshot *snapshot, struct outcome *outcome);
