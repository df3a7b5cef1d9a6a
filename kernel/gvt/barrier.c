/* Das and Fujimoto's scheme: GVT is computed only in a pause, when a PE finds no buffer. */
#include "kernel/gvt/request.h"

static void after_events(struct pe *pe, bool wanted)
{
    const uint64_t ran = pe->protocol.counters.processed - pe->gvt.processed_at_report;
    const uint64_t interval = pe->context.world->plan->gvt_interval;
    /* While the PE with the GVT event has first claim on buffers, a pause would only hold that PE
     * up. */
    const bool no_priority = stock_has_turn(&pe->context.stock) && !pe->reclaim.regulator;
    if (wanted || (interval && ran >= interval && no_priority))
        pause_request(pe);
}

/* Counts this PE as waiting, and returns whether all PEs now are. The last PE to wait must ask for
 * a pause, or nothing would notice that the run is over or that a model error is real. */
static bool is_last_to_wait(struct pe *pe)
{
    if (pe->gvt.waiting)
        return false;
    pe->gvt.waiting = true;
    return atomic_fetch_add_explicit(&pe->warp->gvt.waiting, 1, memory_order_relaxed) + 1 ==
           pe->warp->pe_count;
}

static bool before_waiting(struct pe *pe, bool starved)
{
    const bool asks = (starved && pause_could_feed(pe)) || is_last_to_wait(pe);
    if (asks)
        pause_request(pe);
    return asks;
}

const struct gvt_algorithm barrier_gvt = {false, 1, after_events, before_waiting};
