/* The ways to ask for a pause. The request is a flag in `struct gvt_board`, which every PE reads in
 * every step. */
#pragma once

#include "kernel/warp/warp.h"

static inline bool pause_wanted(const struct warp *warp)
{
    return atomic_load_explicit(&warp->board.pause_wanted, memory_order_relaxed);
}

static inline void pause_request(struct pe *pe)
{
    atomic_store_explicit(&pe->warp->board.pause_wanted, true, memory_order_relaxed);
    pe->warp->transport->announce(pe, NEWS_GVT);
}

/* Asks the PEs to end the run at the current GVT. If `reason` is KW_OK, they only pause and then go
 * on. Any thread may call it. */
static inline void pause_to_stop(struct warp *warp, kw_status reason)
{
    atomic_store_explicit(&warp->gvt.stop, reason, memory_order_relaxed);
    atomic_store_explicit(&warp->board.pause_wanted, true, memory_order_relaxed);
}

/* Ends a run in which some PE cannot go on, for example because a table could not grow. Such a run
 * has no results. */
static inline void pause_to_abandon(struct warp *warp)
{
    atomic_store_explicit(&warp->board.abandoned, true, memory_order_relaxed);
    pause_to_stop(warp, KW_OUT_OF_MEMORY);
}

/* Whether a PE that is short of memory may ask for a pause. A pool with its own rules for sharing
 * buffers waives them only for the PE with the GVT event. With such a pool, a PE that has run no
 * event since its last report would gain nothing by asking again. */
static inline bool pause_could_feed(const struct pe *pe)
{
    const struct stock *stock = &pe->context.stock;
    return stock_has_turn(stock) && !(stock->ops->has_rules && pe->protocol.counters.processed ==
                                                                   pe->gvt.processed_at_report);
}
