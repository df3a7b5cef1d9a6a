/* Sharing out memory in a pause, and taking it back from speculation when there is none.
 *
 * Why a run completes in sequential memory: once every event after GVT that sent anything is
 * undone, the buffers in use are exactly those that a sequential run holds at GVT. The regulator,
 * which has the GVT event, gets first claim on the rest. So it fails only if that run would. */
#pragma once

#include "kernel/warp/warp.h"

/* For the leader, once fossils are freed. */
enum phase reclaim_decide(struct warp *warp, struct pe *leader, struct pe *regulator);

static inline void reclaim_begin_pause(struct warp *warp)
{
    warp->reclaim.in_pause = 0;
}

/* Until the cancellations have settled, every rollback counts as the policy's. */
void reclaim_undo_victims(struct pe *pe);

static inline void reclaim_end_undoing(struct pe *pe)
{
    pe->reclaim.undoing = false;
}

/* After a batch. A regulator that has passed GVT gives up its claim on the pool. */
void reclaim_yield_priority(struct pe *pe);

/* For the leader, or between legs: returns all credit to the depot, and ends any claim on it. */
void reclaim_reset(struct warp *warp, struct pe *leader);
