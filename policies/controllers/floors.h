/* The least window, headroom and epoch that a controller with a window needs, whatever its law. */
#pragma once

#include "policies/controllers/sample.h"

enum {
    /* An epoch lasts at least this many GVT rounds, because commits are counted a round late. */
    ROUNDS_PER_EPOCH = 4,
    /* An epoch needs this many events for each PE, or its shares of time would be noise, but waits
     * at most this many rounds for them. */
    EVENTS_PER_PE = 16
};

struct floors {
    double stride;      /* GVT's advance in each round of the last epoch. */
    double burst_bytes; /* The most that one event has lately had to wait for. */
};

/* Raises the decision to the floors. `stride` is GVT's advance in each round of this epoch. */
static inline void floors_apply(struct floors *floors, const kw_sample *sample, double stride,
                                kw_decision *decision)
{
    /* A window far narrower than GVT's advance restrains nothing more, and is only slower to widen.
     * The lesser advance of two epochs is used, since one long gap proves nothing. */
    decision->window = fmax(decision->window, fmin(stride, floors->stride) / ROUNDS_PER_EPOCH);
    floors->stride = stride;
    /* Every PE needs room for the largest recent burst of sends, or the PEs would keep reclaiming
     * each other's memory. A burst is remembered for long enough to outlast a model's lulls. */
    const double burst_kept = 0.97;
    floors->burst_bytes = fmax(burst_kept * floors->burst_bytes, sample->burst_bytes);
    decision->headroom = fmax(decision->headroom, 2 * sample->pes * floors->burst_bytes);
}

/* Returns the events that the next epoch needs in order to be measured well. */
static inline uint64_t least_epoch_events(const kw_sample *sample)
{
    const double per_round = events_per_round(sample);
    return (uint64_t)fmax(EVENTS_PER_PE * fmin(sample->pes, per_round),
                          ROUNDS_PER_EPOCH * per_round);
}
