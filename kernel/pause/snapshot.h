/* Returns a description of a Time Warp run, for the code that writes checkpoints. The run must be
 * at rest, with no uncommitted event. */
#pragma once

#include "kernel/checkpoint/save.h"
#include "kernel/warp/warp.h"

static inline struct snapshot warp_snapshot(struct warp *warp)
{
    struct snapshot snapshot = {.world = warp->world,
                                .pending_count = warp->pe_count,
                                .committed = warp_committed(warp),
                                .late_sends = warp_late_sends(warp),
                                .gvt = warp->board.key.time};
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        snapshot.pendings[pe->index] = &pe->protocol.pending;
        snapshot.last_event_time = fmax(snapshot.last_event_time, pe->protocol.last_commit_time);
    }
    return snapshot;
}
