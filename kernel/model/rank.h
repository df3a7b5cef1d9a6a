/* The order of events for one time. From the top, a rank holds the depth in a zero-delay chain, the
 * priority turned round, and the sender.
 *
 * With random ties the senders are shuffled, afresh for each time and depth. The shuffle can be
 * undone, so that no two events share a key and the sender is still known. */
#pragma once

#include "kernel/event.h"

enum {
    HIGHEST_PRIORITY = 127,
    PRIORITY_BITS = 8
};

struct ranking {
    uint32_t sender_bits;
    bool random;
    uint64_t seed;
    uint64_t plain; /* the rank of LP 0's send with no depth, priority or shuffle */
};

struct ranking ranking_for(uint32_t lps, bool random, uint64_t seed);

uint64_t rank_make(const struct ranking *ranking, double time, uint64_t depth, int32_t priority,
                   uint32_t sender);
uint32_t rank_unshuffle(const struct ranking *ranking, const struct key *key);

static inline uint32_t rank_sender(const struct ranking *ranking, const struct key *key)
{
    return unlikely(ranking->random)
               ? rank_unshuffle(ranking, key)
               : (uint32_t)(key->rank & ((UINT64_C(1) << ranking->sender_bits) - 1));
}

static inline uint64_t rank_depth(const struct ranking *ranking, uint64_t rank)
{
    return rank >> (ranking->sender_bits + PRIORITY_BITS);
}
