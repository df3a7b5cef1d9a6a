/* Chooses how many events a PE runs before it next checks for messages and GVT. Long batches
 * spare cache transfers, but messages wait for the batch to end, and a late message may be a
 * straggler. */
#pragma once

#include "base/cpu.h"
#include "kernel/outcome.h"
#include <math.h>

struct batch {
    uint32_t length;
    uint32_t longest; /* The longest batch that the engine allows. */
    /* A batch that takes longer than this on the PE's meter is halved. */
    double longest_time;
    /* The number of times that the cap on `length` has been halved because of rollbacks. */
    uint32_t halvings;
    /* The PE's event counts when `halvings` was last reviewed. */
    uint64_t processed, rolled_back;
};

struct batch batch_start(void);

/* Makes the batch's times modelled seconds, in place of clock ticks. */
void batch_use_modelled_time(struct batch *batch);

/* Keeps batches to at most `longest` events, however long those take. */
static inline void batch_confine(struct batch *batch, uint32_t longest)
{
    batch->longest = longest;
    batch->longest_time = INFINITY;
}

static inline uint32_t batch_limit(const struct batch *batch)
{
    return MIN(batch->length, batch->longest);
}

/* Adjusts the length after a batch that ran `ran` events in `time`. The new length is at most
 * `most`. */
void batch_adapt(struct batch *batch, const struct counters *counters, uint32_t ran, double time,
                 uint64_t most);
