/* What the PEs of one Time Warp run share. */
#pragma once

#include "kernel/warp/pe.h"

struct warp {
    const struct world *world;
    const struct transport *transport;
    const struct gvt_algorithm *algorithm;
    struct outcome *outcome;
    /* The PEs that had LPs at the start. PEs that got no LP are not created. */
    struct pe *pes;
    /* The first `pe_count` of the `pe_total` PEs take part in this leg. */
    uint32_t pe_count;
    uint32_t pe_total;
    uint16_t *owners; /* For each LP, the index in `pes` of the PE that owns it. */
    /* For each LP, the NUMA node that its pages are meant for, and then room for a second such
     * table. It is NULL if pages do not follow their LPs. */
    uint16_t *lp_nodes;

    struct commit_queue commit_queue;
    struct placer placer;
    struct pool pool;

    /* Every step reads both the state of GVT and the PEs' allowance of memory, so they share one
     * cache line. */
    OWN_LINE struct gvt_board board;
    struct allowance allowance;

    /* Each field below is written only by the code in the kernel folder of the same name. */
    OWN_LINE struct shared_pause pause;
    struct shared_gvt gvt;
    OWN_LINE struct shared_steer steer;
    struct shared_mapping mapping;
    struct shared_reclaim reclaim;
    struct shared_observe observe;
};

/* Returns the seconds since the run began, which on the virtual engine are modelled time. */
static inline double warp_seconds(const struct pe *pe)
{
    return pe->meter.machine ? pe->meter.clock : clock_seconds() - pe->warp->steer.epoch.run_began;
}

/* Returns the number of committed events. Call it only while no other PE runs. */
static inline uint64_t warp_committed(const struct warp *warp)
{
    uint64_t committed = 0;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        committed += pe->protocol.counters.committed;
    return committed;
}

/* Returns the number of committed sends that were for the end time or later. Call it only while no
 * other PE runs. */
static inline uint64_t warp_late_sends(const struct warp *warp)
{
    uint64_t late = warp->outcome->counters.late_sends;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        late += pe->protocol.counters.late_sends;
    return late;
}
