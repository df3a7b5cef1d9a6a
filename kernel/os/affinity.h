/* Chooses a CPU and NUMA node for each PE's thread, and decides whether to pin it there. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

struct affinity {
    uint32_t allowed; /* The number of CPUs in the process's affinity mask. */
    uint32_t cpus[MAX_PES];
    uint32_t nodes[MAX_PES];
    bool pinned; /* Whether threads are pinned. `affinity_settle` decides it. */
};

/* Chooses a CPU for each of the plan's PEs. Call it first, since memory is placed by `nodes`. */
void affinity_choose(struct affinity *affinity, const struct plan *plan);

/* Decides whether to pin, once it is known how many PEs have LPs and so get threads. Warns if
 * there are more threads than usable CPUs. */
void affinity_settle(struct affinity *affinity, enum pinning pin, uint32_t threads,
                     struct outcome *outcome);

/* Pins or moves the calling thread, which must be the PE's own. */
void affinity_apply(const struct affinity *affinity, uint32_t pe);
