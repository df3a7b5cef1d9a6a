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

#include "kernel/warp/warp.h"

static inline bool pause_wanted(const struct warp *warp)
{
    return atomic_load_explicit(&warp->board.pause_wanted, memory_order_relaxed);
}

void pause_request(struct pe *pe);

/* Asks the PEs to end the run at the current GVT, or with KW_OK only to pause. Any thread may call
 * it. */
void pause_to_stop(struct warp *warp, kw_status reason);
/* The same for a run that has lost a PE, and has no results. */
void pause_to_abandon(struct warp *warp);

/* Does this PE's part in the current phase. It clears `paused` when the pause is over. */
enum pe_state pause_step(struct pe *pe);

/* Whether a PE that is short of memory may ask for a pause. A pool's own rules give way only to the
 * regulator, so asking twice would get nothing more. */
static inline bool pause_could_feed(const struct pe *pe)
{
    const struct stock *stock = &pe->context.stock;
    return stock_has_turn(stock) && !(stock->ops->has_rules && pe->protocol.counters.processed ==
                                                                   pe->gvt.processed_at_report);
}

/* Once every PE is done: whether only the leg is over. */
static inline bool pause_is_rest(const struct warp *warp)
{
    return warp->gvt.pause.phase == PHASE_REST && !LOAD(warp->board.abandoned);
}
