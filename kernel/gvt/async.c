/* Asynchronous GVT stops no PE. Any PE opens a round. Each one, on noticing, takes in its messages
 * and reports the least of its unfinished events and of all that it has sent since its last report.
 * The last to report publishes the minimum.
 *
 * No message is missed. One sent before its sender's previous report is visible to a receiver that
 * sees this round open, and so is in the receiver's report. One sent since is in the sender's. One
 * sent after that stems from something already counted, and has a later key. Fujimoto and
 * Hybinette's algorithm looks back only to the round's opening, but needs a memory fence after
 * every send to do so. */
#include "kernel/gvt/request.h"

enum {
    /* A PE that is short of memory waits this many GVT rounds for the others to return what exceeds
     * their shares, before it calls a pause. */
    ROUNDS_BEFORE_PAUSE = 2
};

/* Opens a GVT round, unless one is open or this PE has not seen the last round's result. Returns
 * whether it did. */
static bool open_round(struct pe *pe)
{
    struct warp *warp = pe->warp;
    uint64_t closed = pe->gvt.round_seen & ~UINT64_C(1);
    /* Relaxed is enough: a read-modify-write carries on the release that closed the last round. */
    if (atomic_load_explicit(&warp->board.round, memory_order_relaxed) != closed ||
        !atomic_compare_exchange_strong_explicit(&warp->board.round, &closed, closed + 1,
                                                 memory_order_relaxed, memory_order_relaxed))
        return false;
    warp->transport->announce(pe, NEWS_GVT);
    return true;
}

static void after_events(struct pe *pe, bool wanted)
{
    const uint64_t ran = pe->protocol.counters.processed - pe->gvt.processed_at_report;
    if (wanted || ran >= pe->steer.round_length)
        open_round(pe);
}

/* Whether other PEs hold memory that this PE should have had. A PE that has used its own share just
 * waits for GVT. A pool with its own rules for sharing buffers waives them only for the PE with the
 * GVT event, so with such a pool a pause would bring nothing. */
static bool is_crowded_out(const struct pe *pe)
{
    const struct stock *stock = &pe->context.stock;
    return !stock->ops->has_rules && stock_futures(stock) < stock->share / 2 &&
           pe->protocol.stall.rounds >= ROUNDS_BEFORE_PAUSE && stock_has_turn(stock);
}

/* Asks for a pause or a GVT round before the PE waits. GVT can move only when the PE that set it
 * has moved, so only that PE opens a round. Otherwise a PE that is always ahead would ask without
 * end, and slow the rest. */
static bool ask(struct pe *pe, bool for_pause)
{
    if (for_pause) {
        pause_request(pe);
        return true;
    }
    const struct key least = pe_least(pe);
    return key_equal(&pe->gvt.least_reported, &pe->gvt.key) && !key_equal(&least, &pe->gvt.key) &&
           open_round(pe);
}

static bool before_waiting(struct pe *pe, bool starved)
{
    return ask(pe, starved && is_crowded_out(pe));
}

static bool before_waiting_first_come(struct pe *pe, bool starved)
{
    return ask(pe, starved && pause_could_feed(pe));
}

const struct gvt_algorithm async_gvt = {true, 0.5, after_events, before_waiting};
const struct gvt_algorithm first_come_gvt = {false, 0.5, after_events, before_waiting_first_come};
