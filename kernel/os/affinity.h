/* Which CPU and NUMA node each PE's thread gets, and whether it is pinned there. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

struct affinity {
    uint32_t allowed; /* the CPUs in the process's mask */
    uint32_t cpus[MAX_PES];
    uint32_t nodes[MAX_PES];
    bool pinned; /* set by affinity_settle */
};

/* Chooses for each of the plan's PEs. It comes first, since memory is placed by `nodes`. */
void affinity_choose(struct affinity *affinity, const struct plan *plan);

/* Once it is known how many PEs have LPs, and so get threads. Warns if they are too many. */
void affinity_settle(struct affinity *affinity, enum pinning pin, uint32_t threads,
                     struct outcome *outcome);

/* Called by the PE's own thread. */
void affinity_apply(const struct affinity *affinity, uint32_t pe);
