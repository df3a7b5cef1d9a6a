/* Chooses how many events a PE runs before it next checks for messages and GVT. Long batches
 * spare cache transfers, but messages wait for the batch to end, and a late message may be a
 * straggler. */
#pragma once

#include "base/cpu.h"
#include "kernel/outcome.h"

struct batch {
    uint32_t length;
    uint32_t longest; /* The longest batch that the engine allows. */
    /* The number of times that the cap on `length` has been halved because of rollbacks. */
    uint32_t halvings;
    /* The PE's event counts when `halvings` was last reviewed. */
    uint64_t processed, rolled_back;
};

static inline void batch_confine(struct batch *batch, uint32_t longest)
{
    batch->longest = longest;
}

static inline uint32_t batch_limit(const struct batch *batch)
{
    return MIN(batch->length, batch->longest);
}

/* Adjusts the length after a batch that ran `ran` events in `ticks`. The new length is at most
 * `most`. */
void batch_adapt(struct batch *batch, const struct counters *counters, uint32_t ran, double ticks,
                 uint64_t most);
