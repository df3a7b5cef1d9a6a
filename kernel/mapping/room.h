/* Decides whether --max-memory leaves room for Time Warp, in a run that may change its PE count.
 *
 * Time Warp needs saved states and tables that one PE alone does not, and failing to allocate a
 * table ends the run. So while several PEs run, most of the free memory under the cap is held back
 * for their tables. Memory for events is refused early instead, which only delays an event and
 * calls a pause. The pause measures the free memory again, and either allows more of it or confines
 * the rest of the run to one PE. */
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

/* Returns true if the cap leaves enough free memory for `pes` PEs, and if so lets their events use
 * a part of that memory. */
bool room_allot(struct warp *warp, uint32_t pes);

/* Repeats room_allot during a pause, if memory was refused or a large burst of sends is waiting for
 * memory. Otherwise it just returns true. */
bool room_still_suffices(struct warp *warp);

/* Lets the run use all the memory that --max-memory allows. Call it when only one PE runs, since
 * nothing then has to be held back for Time Warp's tables. */
void room_allot_all(struct warp *warp);
