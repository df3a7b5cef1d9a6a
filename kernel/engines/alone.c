#include "kernel/engines/alone.h"

#include "kernel/engines/event_list.h"
#include "kernel/gvt/gvt.h"
#include "kernel/mapping/review.h"
#include "kernel/pause/pause.h"
#include "kernel/steer/epoch.h"

enum {
    /* An epoch, the time between two decisions of the controller, lasts this many strides. A stride
     * is about a millisecond's worth of events. */
    STRIDES_PER_EPOCH = 8
};

static bool advance(struct warp *warp, struct event_list *list)
{
    struct pe *pe = warp->pes;
    const bool more = event_list_advance(list);
    meter_settle(&pe->meter, meter_now(&pe->meter));
    gvt_declare(warp, list->reached);
    return more;
}

static void end_epoch(struct warp *warp)
{
    struct gvt_report tally = gvt_restart(warp);
    epoch_end_alone(warp, &tally);
}

static NOINLINE bool run(struct warp *warp, struct watch *watch)
{
    struct pe *pe = warp->pes;
    struct event_list list = {
        pe, watch, warp->outcome,
        .other_committed = warp_committed(warp) - pe->protocol.counters.committed,
        .other_late = warp_late_sends(warp) - pe->protocol.counters.late_sends};
    /* Inherit any request to stop. The previous part of the run may have ended before it saw the
     * request, which is not repeated. */
    list.stop = LOAD(warp->gvt.stop);
    watch->stride = 1;
    for (uint32_t strides = 1; advance(warp, &list); strides++) {
        const bool ends = review_alone(warp);
        if (ends || strides % STRIDES_PER_EPOCH == 0)
            end_epoch(warp);
        if (ends)
            return true;
    }
    return false;
}

bool run_alone(struct warp *warp, struct watch *watch, struct escape *escape)
{
    struct pe *pe = warp->pes;
    if (setjmp(escape->target)) {
        pause_to_abandon(warp);
        return false;
    }
    pe_adopt(pe, escape);
    meter_switch(&pe->meter, TIME_EVENT);
    pool_set_limit(&warp->pool, warp->world->limits.ceiling);
    pe->context.stock.share = 0;
    return run(warp, watch);
}
