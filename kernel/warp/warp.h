/* What the PEs of one Time Warp run share. */
#pragma once

#include "kernel/warp/pe.h"

struct warp {
    const struct world *world;
    const struct transport *transport;
    const struct gvt_algorithm *algorithm;
    struct engine_traits traits;
    struct outcome *outcome;
    struct pe *pes;    /* those that had LPs at the start; the others are left out of everything */
    uint32_t pe_count; /* the first so many take part in this leg */
    uint32_t pe_total;
    uint16_t *owners; /* each LP's index in `pes` */

    struct commit_queue commit_queue;
    struct placer placer;
    struct pool pool;

    OWN_LINE struct gvt_board board; /* these two share the one line that every step reads */
    struct allowance allowance;

    /* Each of these is written only by the folder of its name. */
    OWN_LINE struct shared_pause pause;
    struct shared_gvt gvt;
    OWN_LINE struct shared_steer steer;
    struct shared_mapping mapping;
    struct shared_reclaim reclaim;
    struct shared_observe observe;
};

/* Since the run began; modelled on the virtual engine. */
static inline double warp_seconds(const struct pe *pe)
{
    return pe->meter.machine ? pe->meter.clock : clock_seconds() - pe->warp->steer.epoch.run_began;
}

/* Only while no other PE runs. */
static inline uint64_t warp_committed(const struct warp *warp)
{
    uint64_t committed = 0;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        committed += pe->protocol.counters.committed;
    return committed;
}

/* Likewise. */
static inline uint64_t warp_late_sends(const struct warp *warp)
{
    uint64_t late = warp->outcome->counters.late_sends;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        late += pe->protocol.counters.late_sends;
    return late;
}
