#include "kernel/warp/legs.h"

#include "kernel/gvt/gvt.h"
#include "kernel/mapping/review.h"
#include "kernel/pause/pause.h"
#include "kernel/protocol/handover.h"
#include "kernel/protocol/null_messages.h"
#include "kernel/reclaim/reclaim.h"
#include "kernel/saving/periodic.h"
#include "kernel/saving/undo.h"
#include "kernel/steer/allowance.h"
#include "kernel/steer/epoch.h"
#include "kernel/warp/lp_pages.h"
#include <malloc.h>

enum {
    /* The free bytes that malloc may keep. This is glibc's initial trim threshold, which glibc
     * would otherwise raise by itself. */
    KEPT_BY_MALLOC = 128 << 10
};

/* Sets the number of PEs in the next leg. A PE's time is metered only while it takes part. */
static void change_count(struct warp *warp, uint32_t count)
{
    const double now = meter_now(&warp->pes->meter);
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        meter_rejoin(&pe->meter, now, pe->index < warp->pe_count);
        if (pe->index >= count)
            stock_flush(&pe->context.stock);
    }
    warp->pe_count = count;
}

/* Frees the tables that only Time Warp needs, because a PE that runs alone must fit wherever the
 * sequential engine does. */
static void give_back_tables(struct warp *warp)
{
    /* The C library would otherwise keep up to 64 MiB for each thread that has ended. */
    mallopt(M_TRIM_THRESHOLD, KEPT_BY_MALLOC);
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        handover_free_tables(pe);
        undo_free_tables(pe);
        visits_shrink(&pe->context.visits);
        stock_flush(&pe->context.stock);
    }
    commit_queue_shrink(&warp->commit_queue);
    slabs_shrink(&warp->pool.slabs);
}

static void rearrange(struct warp *warp, struct escape *escape)
{
    struct pe *first = warp->pes;
    const struct world *world = warp->world;
    for (struct pe *pe = first; pe < first + warp->pe_total; pe++)
        pe_adopt(pe, escape);
    gvt_close_peak(warp);
    meter_switch(&first->meter, TIME_MEMORY);
    /* Free the LPs' histories, which are the committed events kept for coasting forward. Their
     * memory is charged to the PEs that own the LPs now, and a PE that runs alone would not keep
     * them up to date. */
    if (world->undo.coasts)
        periodic_shed(first);
    reclaim_reset(warp, first);
    for (struct pe *pe = first; pe < first + warp->pe_count; pe++)
        meter_settle(&pe->meter, meter_now(&first->meter));

    const uint64_t moved = review_apply(warp);
    if (moved > 0)
        lp_pages_follow(warp);
    const bool alone = warp->mapping.alone;
    context_set_owners(&first->context, alone ? NULL : warp->owners);
    if (warp->mapping.confined_to_one_pe)
        give_back_tables(warp);
    const uint64_t seen = handover_events(warp, alone, escape);
    for (struct pe *pe = first; pe < first + warp->pe_total; pe++) {
        meter_rebase(&pe->meter);
        null_messages_restart(pe);
    }
    meter_charge(&first->meter, COST_SCAN, seen + world->shape.lp_count);
    /* The new owners fetch the moved LPs' states in parallel, so the cost is divided among them. */
    meter_charge(&first->meter, COST_STATE_BYTE,
                 moved * (world->all_lp_bytes / world->shape.lp_count) / warp->mapping.next_pes);
    change_count(warp, warp->mapping.next_pes);

    pause_restart(warp);
    const struct gvt_report tally = gvt_restart(warp);
    commit_queue_restart(&warp->commit_queue, warp->pe_count);
    epoch_restart(warp, &tally);
    allowance_update(warp, tally.present, 0);
    for (struct pe *pe = first; pe < first + warp->pe_count; pe++)
        allowance_take(pe);
}

bool warp_next_leg(struct warp *warp, struct escape *escape)
{
    if (setjmp(escape->target)) {
        pause_to_abandon(warp);
        return false;
    }
    rearrange(warp, escape);
    return true;
}
