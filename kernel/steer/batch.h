/* How many events a PE runs between looks at the others. Long batches spare cache transfers, but
 * messages wait for the batch to end, and a late message may be a straggler. */
#pragma once

#include "base/cpu.h"
#include "kernel/outcome.h"

struct batch {
    uint32_t length;
    uint32_t longest;                /* that the engine allows */
    uint32_t halvings;               /* of the longest, for the rollbacks seen */
    uint64_t processed, rolled_back; /* at the last review */
};

static inline void batch_confine(struct batch *batch, uint32_t longest)
{
    batch->longest = longest;
}

static inline uint32_t batch_limit(const struct batch *batch)
{
    return MIN(batch->length, batch->longest);
}

/* After a batch that ran `ran` events in `ticks`. */
void batch_adapt(struct batch *batch, const struct counters *counters, uint32_t ran, double ticks,
                 uint64_t most);
