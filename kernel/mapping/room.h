/* Whether --max-memory leaves room for Time Warp, in a run that may shed its PEs.
 *
 * Time Warp needs saved states and tables that one PE alone does not, and a table that is refused
 * ends the run. So while several PEs run, most of the room under the cap is held back for their
 * tables. Anything else is refused early, which only puts an event off and calls a pause. The pause
 * looks at the room again, and either allows more or sends the run on alone, for good. */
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

/* The rest are for when no other PE runs. */

/* Says whether so many PEs have room, and if so allows them a part of it. */
bool room_allot(struct warp *warp, uint32_t pes);

/* For a pause. The same, but it looks only if there is a reason to. */
bool room_still_suffices(struct warp *warp);

/* Allows all of the room, to a PE alone. */
void room_allot_all(struct warp *warp);
