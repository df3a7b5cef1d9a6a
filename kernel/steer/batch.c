#include "kernel/steer/batch.h"

enum {
    LONGEST_BATCH = 256,      /* events; by then the transfers are amortised */
    BATCH_TICKS = 40000,      /* slow events get short batches */
    EVENTS_PER_REVIEW = 4096, /* enough for the share undone to mean something */
    UNDONE_TO_SHORTEN = 8,    /* one event undone in so many halves the cap */
    UNDONE_TO_LENGTHEN = 16   /* fewer than one in so many doubles it; the gap stops a see-saw */
};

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

void batch_adapt(struct batch *batch, const struct counters *counters, uint32_t ran, double ticks,
                 uint64_t most)
{
    if (ticks > BATCH_TICKS)
        batch->length /= 2;
    else if (ran == batch->length && 2 * ticks < BATCH_TICKS)
        batch->length *= 2;
    review(batch, counters);
    const uint64_t cap = MIN(most, (uint64_t)LONGEST_BATCH >> batch->halvings);
    batch->length = (uint32_t)CLAMP(batch->length, 1, cap);
}
