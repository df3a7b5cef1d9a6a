/* A pause stops every PE at a series of barriers (Das and Fujimoto, section 4.3).
 *
 *   STOP -> SETTLE -> COLLECT -> RESUME, REST or END
 *            ^  |        |
 *            +--+--------+ UNDO or DRAIN
 *
 * SETTLE repeats until no message is in transit, which makes GVT exact. COLLECT frees all fossils.
 * Only then is anything final decided: to reclaim memory (UNDO), to declare a model error real, or
 * to give up for lack of memory. The last PE to reach a barrier is the leader: it alone acts, and
 * may touch any PE, until it begins the next phase.
 *
 * DRAIN undoes all that is uncommitted, to bring the run to rest between two legs, for a
 * checkpoint, or at --stop-at.
 *
 * Barrier GVT computes every GVT in a pause. Asynchronous GVT pauses only when memory is tight, or
 * for one of the purposes above. */
#pragma once

#include "kernel/gvt/request.h"

/* Does this PE's part in the current phase. It clears `paused` when the pause is over. */
enum pe_state pause_step(struct pe *pe);

/* Readies every PE for the next leg's first pause. Call it between legs. */
void pause_restart(struct warp *warp);

/* Whether the last pause ended only a leg, so that the run goes on with a new mapping of LPs to
 * PEs. Call it once every PE is done. */
static inline bool pause_is_rest(const struct warp *warp)
{
    return warp->pause.phase == PHASE_REST && !LOAD(warp->board.abandoned);
}
