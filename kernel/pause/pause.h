/* A pause stops every PE at a series of barriers (Das and Fujimoto, section 4.3).
 *
 *   STOP -> SETTLE -> COLLECT -> RESUME, REST or END
 *            ^  |        |
 *            +--+--------+ UNDO or DRAIN
 *
 * SETTLE repeats until no message is in transit, which makes GVT exact. COLLECT frees all fossils.
 * Only then is anything final decided: to reclaim, to declare
 * a model error real, or to give up for lack of memory. The last PE to reach a barrier leads: it
 * alone acts, and may touch any PE, until it begins the next phase.
 *
 * DRAIN undoes all that is uncommitted, to bring the run to rest between two legs, for a
 * checkpoint, or at --stop-at.
 *
 * Barrier GVT is this and nothing else. Asynchronous GVT needs it only when memory is tight. */
#pragma once

#include "kernel/gvt/request.h"

/* Does this PE's part in the current phase. It clears `paused` when the pause is over. */
enum pe_state pause_step(struct pe *pe);

/* Between legs: readies every PE for the next leg's first pause. */
void pause_restart(struct warp *warp);

/* Once every PE is done: whether only the leg is over. */
static inline bool pause_is_rest(const struct warp *warp)
{
    return warp->pause.phase == PHASE_REST && !LOAD(warp->board.abandoned);
}
