/* Reclamation shares out memory in a pause, and takes it back from speculation when none is free.
 *
 * Why a run completes in sequential memory: once every event after GVT that sent anything is
 * undone, the buffers in use are exactly those that a sequential run holds at GVT. The regulator,
 * which has the GVT event, gets first claim on the rest. So the regulator lacks memory only if
 * the sequential run would. */
#pragma once

#include "kernel/warp/warp.h"

/* Serves the starved PEs, chooses events to undo or fails the run, and returns the pause's next
 * phase. The leader calls it once the fossils are freed. */
enum phase reclaim_decide(struct warp *warp, struct pe *leader, struct pe *regulator);

static inline void reclaim_begin_pause(struct warp *warp)
{
    warp->reclaim.in_pause = 0;
}

/* Rolls back this PE's victims. From then until reclaim_end_undoing, every rollback on the PE is
 * counted as caused by reclamation. */
void reclaim_undo_victims(struct pe *pe);

static inline void reclaim_end_undoing(struct pe *pe)
{
    pe->reclaim.undoing = false;
}

/* Ends the regulator's first claim on the pool once it has passed GVT. Every PE calls it after a
 * batch. */
void reclaim_yield_priority(struct pe *pe);

/* Returns every PE's credit to the depot, and ends the regulator's priority. Call it as the leader
 * of a pause, or between legs. */
void reclaim_reset(struct warp *warp, struct pe *leader);
