/* Reclamation shares out memory in a pause, and takes it back from speculation when none is free.
 *
 * Why a run completes in sequential memory: once every event after GVT that sent anything is
 * undone, the buffers in use are exactly those that a sequential run holds at GVT. The regulator,
 * which has the GVT event, gets first claim on the rest. So the regulator lacks memory only if
 * the sequential run would. */
#pragma once

#include "kernel/warp/warp.h"

/* Gives memory to the PEs that are waiting for it, or chooses events to undo, or fails the run.
 * Returns the pause's next phase. The leader of the pause calls it once the fossils are freed. */
enum phase reclaim_decide(struct warp *warp, struct pe *leader, struct pe *regulator);

static inline void reclaim_begin_pause(struct warp *warp)
{
    warp->reclaim.in_pause = 0;
}

/* Rolls back the events on this PE that reclamation chose to undo. From then until
 * reclaim_end_undoing, every rollback on the PE is counted as caused by reclamation. */
void reclaim_undo_victims(struct pe *pe);

static inline void reclaim_end_undoing(struct pe *pe)
{
    pe->reclaim.undoing = false;
}

/* The regulator is the PE with the GVT event, and has first claim on memory after a reclamation.
 * This ends that claim once the PE has got past GVT. Every PE calls it after a batch. */
void reclaim_yield_priority(struct pe *pe);

/* Takes back the unused memory that every PE has reserved, and ends any PE's first claim on the
 * pool. Call it as the leader of a pause, or while the mapping is being changed. */
void reclaim_reset(struct warp *warp, struct pe *leader);
