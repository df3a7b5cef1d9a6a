#include "kernel/pause/catch_up.h"

#include "kernel/checkpoint/save.h"
#include "kernel/protocol/trail.h"

/* The seconds for which a request to stop waits for the run to catch up. The longer time applies if
 * giving up would lose a checkpoint. */
static const double patience = 2, patience_for_checkpoint = 20;

bool catch_up(struct warp *warp)
{
    struct key last = KEY_FIRST;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        const struct key end = trail_end(&pe->protocol.trail);
        if (key_before(&last, &end))
            last = end;
        /* A safe event that failed has changed its LP and cannot be undone, so the run must go on
         * until GVT reaches that event. */
        if (pe->protocol.safe.failed && key_before(&last, &pe->protocol.halt))
            last = pe->protocol.halt;
    }
    if (last.time == -INFINITY)
        return true;
    warp->pause.catch_up_to = last;
    return false;
}

bool catch_up_is_overdue(struct warp *warp)
{
    const double now = clock_seconds();
    if (warp->pause.stop_seen_at == 0)
        warp->pause.stop_seen_at = now;
    return now - warp->pause.stop_seen_at >
           (checkpoint_is_asked(warp->world->plan) ? patience_for_checkpoint : patience);
}

void catch_up_end(struct warp *warp)
{
    if (key_before(&warp->pause.catch_up_to, &warp->board.key))
        warp->pause.catch_up_to = KEY_LAST;
}
