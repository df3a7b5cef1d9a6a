/* The steps of a GVT computation, in an asynchronous round or in a pause: each PE reports, one PE
 * publishes the result, and each PE learns it. */
#pragma once

#include "kernel/warp/warp.h"

static inline uint64_t gvt_round(const struct pe *pe)
{
    /* On the virtual engine each PE has its own modelled clock. A round that ended later than this
     * PE's clock must not be visible to it yet. */
    if (unlikely(pe->meter.machine) && pe->meter.clock < pe->warp->gvt.published_at)
        return pe->gvt.round_answered;
    return atomic_load_explicit(&pe->warp->board.round, memory_order_acquire);
}

/* Whether `round` brings a GVT that this PE has not learnt. */
static inline bool gvt_is_news(const struct pe *pe, uint64_t round)
{
    return round / 2 != pe->gvt.round_seen / 2;
}

static inline bool gvt_awaits(const struct pe *pe, uint64_t round)
{
    return round % 2 && round != pe->gvt.round_answered;
}

/* Makes this PE's report in the open `round`, and publishes GVT if it is the last to report.
 * Between seeing the round open and this call, the PE must have received all its messages and
 * flushed its outbox. */
void gvt_answer(struct pe *pe, uint64_t round);

/* Copies the newly published GVT, and the PE's allowance of memory and window, into the PE. Returns
 * whether GVT has moved. */
bool gvt_learn(struct pe *pe, uint64_t round);

/* A pause computes GVT with the next three functions: each PE reports, and the leader adds up the
 * reports and publishes the sum. No message is then in transit, so `least` need not cover sends. */
void gvt_report(struct pe *pe, struct key least, bool sent);
struct gvt_report gvt_tally(const struct warp *warp);
void gvt_publish(struct pe *closer, const struct gvt_report *tally);

static inline void gvt_note_busy(struct pe *pe)
{
    if (unlikely(pe->gvt.waiting))
        atomic_fetch_sub_explicit(&pe->warp->gvt.waiting, 1, memory_order_relaxed);
    pe->gvt.waiting = false;
}

/* Readies every PE to go on from the current GVT, and returns the sum of the PEs' reports. Call it
 * after the mapping has changed, while no PE runs. */
struct gvt_report gvt_restart(struct warp *warp);

/* Sets GVT without a round. No other PE may be running. */
static inline void gvt_declare(struct warp *warp, struct key key)
{
    warp->board.key = key;
}

/* Raises the bound on the peak memory to cover the time since the last GVT round, in which fossil
 * collection may have taken memory for history. Call it when a leg has ended. */
void gvt_close_peak(struct warp *warp);
