#include "kernel/mapping/period.h"

#include "kernel/mapping/costs.h"

struct progress_point progress_point_now(const struct pe *leader)
{
    const struct warp *warp = leader->warp;
    struct progress_point point = {.seconds = warp_seconds(leader),
                                   .committed = (double)warp_committed(warp)};
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        point.present += (double)(pe->protocol.present.buffers - pe->saving.history.buffers);
        point.processed += (double)pe->protocol.counters.processed;
        point.undone += (double)pe->protocol.counters.rolled_back;
        point.event_ticks += pe->meter.spent[TIME_EVENT];
        for (size_t activity = 0; activity < ACTIVITIES; activity++)
            point.all_ticks += pe->meter.spent[activity];
    }
    return point;
}

/* Half of an event is counted when it is sent and the other half when it is committed, so that a
 * burst of sends shows as progress. */
double rate_between(struct progress_point from, struct progress_point to)
{
    const double events = to.committed - from.committed + (to.present - from.present) / 2;
    return to.seconds > from.seconds ? events / (to.seconds - from.seconds) : 0;
}

struct period period_measure(const struct warp *warp, struct progress_point here)
{
    const struct progress_point from = warp->mapping.period;
    const double seconds = here.seconds - from.seconds, gvt = warp->board.key.time;
    const double processed = fmax(here.processed - from.processed, 1);
    const double stood = fmax(1 - (here.undone - from.undone) / processed, 0);
    const double busy_pes = warp->pe_count * (here.event_ticks - from.event_ticks) /
                            fmax(here.all_ticks - from.all_ticks, 1);
    return (struct period){.now = here.seconds,
                           .seconds = seconds,
                           .rate = rate_between(from, here),
                           .event_seconds = busy_pes * seconds / processed,
                           .ceiling = busy_pes * stood,
                           .hand_over = real_hand_over_seconds(here.present),
                           .run_length =
                               gvt > 0 ? here.seconds * warp->world->shape.end / gvt : INFINITY};
}

void period_begin(struct warp *warp, struct progress_point here, struct pe_search_order order)
{
    struct shared_mapping *mapping = &warp->mapping;
    mapping->period = here;
    mapping->next_pes = order.pes;
    STORE(mapping->period_ends, here.seconds + order.seconds);
}
