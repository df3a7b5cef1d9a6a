/* What the PEs of one Time Warp run share. */
#pragma once

#include "kernel/warp/pe.h"

struct warp {
    const struct world *world;
    const struct transport *transport;
    const struct gvt_algorithm *algorithm;
    struct outcome *outcome;
    struct pe *pes; /* those that have LPs; the others are left out of everything */
    uint32_t pe_count;
    uint16_t *owners; /* each LP's index in `pes` */

    struct commit_queue commit_queue;
    struct placer placer;
    struct pool pool;

    OWN_LINE struct gvt_board board; /* these two share the one line that every step reads */
    struct allowance allowance;

    /* Each of these is written only by the folder of its name. */
    struct shared_gvt gvt;
    OWN_LINE struct shared_steer steer;
    struct shared_reclaim reclaim;
    struct shared_observe observe;
};
