/* Decides whether --max-memory leaves room for Time Warp, in a run that may shed its PEs.
 *
 * Time Warp needs saved states and tables that one PE alone does not, and failing to allocate a
 * table ends the run. So while several PEs run, most of the room under the cap is held back for
 * their tables. Other allocations are refused early, which only puts an event off and calls a
 * pause. The pause measures the room again, and either allows more memory or confines the rest
 * of the run to one PE. */
#pragma once

#include "kernel/warp/warp.h"

static inline bool room_is_watched(const struct warp *warp)
{
    return warp->world->plan->elastic && warp->world->plan->cap_bytes > 0;
}

static inline bool room_was_refused(const struct warp *warp)
{
    return room_is_watched(warp) && LOAD(warp->pool.slabs.refused);
}

/* The functions below may be called only while no other PE runs. */

/* Returns true if there is room for `pes` PEs, and then allows them to use a part of it. */
bool room_allot(struct warp *warp, uint32_t pes);

/* Does as `room_allot` in a pause, but measures the room only if memory was refused or a large
 * burst of sends is waiting. */
bool room_still_suffices(struct warp *warp);

/* Lets the run use all the memory that --max-memory allows. Call it when only one PE runs, since
 * nothing then has to be held back for Time Warp's tables. */
void room_allot_all(struct warp *warp);
