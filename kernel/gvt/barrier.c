/* Das and Fujimoto's scheme: GVT is computed only in a pause, when a PE finds no buffer. */
#include "kernel/gvt/pause.h"

static void after_events(struct pe *pe, bool wanted)
{
    if (wanted)
        pause_request(pe);
}

/* Nothing else would notice that the run is over, or that an error is real. */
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
    const struct stock *stock = &pe->context.stock;
    /* A pool's own rules give way only to the regulator, so asking twice would get nothing more. */
    const bool in_vain =
        stock->ops->has_rules && pe->protocol.counters.processed == pe->gvt.processed_at_report;
    const bool asks = (starved && !in_vain && stock_has_turn(stock)) || is_last_to_wait(pe);
    if (asks)
        pause_request(pe);
    return asks;
}

const struct gvt_algorithm barrier_gvt = {false, after_events, before_waiting};
