#include "kernel/steer/batch.h"

enum {
    /* No batch is longer than this, which is enough events to make its cache transfers a small
     * cost. */
    LONGEST_BATCH = 256,
    /* A batch that takes more clock ticks than this is halved, so slow events get short batches. */
    BATCH_TICKS = 40000,
    /* The share of events undone is measured over this many events, so that it is not noise. */
    EVENTS_PER_REVIEW = 4096,
    /* If more than one event in this many is undone, the cap on the batch length is halved. */
    UNDONE_TO_SHORTEN = 8,
    /* If fewer than one in this many is undone, the cap is doubled. The gap between the two
     * thresholds prevents oscillation. */
    UNDONE_TO_LENGTHEN = 16
};

/* BATCH_TICKS is about this many seconds on a present-day processor. */
static const double batch_seconds = 15e-6;

struct batch batch_start(void)
{
    return (struct batch){.length = 1, .longest = UINT32_MAX, .longest_time = BATCH_TICKS};
}

void batch_use_modelled_time(struct batch *batch)
{
    batch->longest_time = batch_seconds;
}

static void review(struct batch *batch, const struct counters *counters)
{
    const uint64_t processed = counters->processed - batch->processed;
    if (likely(processed < EVENTS_PER_REVIEW))
        return;
    const uint64_t rolled_back = counters->rolled_back - counters->reclaimed;
    const uint64_t undone = rolled_back - batch->rolled_back;
    if (undone * UNDONE_TO_SHORTEN > processed)
        batch->halvings += LONGEST_BATCH >> batch->halvings > 1;
    else if (undone * UNDONE_TO_LENGTHEN < processed)
        batch->halvings -= batch->halvings > 0;
    batch->processed = counters->processed;
    batch->rolled_back = rolled_back;
}

void batch_adapt(struct batch *batch, const struct counters *counters, uint32_t ran, double time,
                 uint64_t most)
{
    if (time > batch->longest_time)
        batch->length /= 2;
    else if (ran == batch->length && 2 * time < batch->longest_time)
        batch->length *= 2;
    review(batch, counters);
    const uint64_t cap = MIN(most, (uint64_t)LONGEST_BATCH >> batch->halvings);
    batch->length = (uint32_t)CLAMP(batch->length, 1, cap);
}
