/* Orders events that have the same time, by the `tie` field of their keys. From the highest bits
 * down, a tie holds the depth in a zero-delay chain, the priority (inverted, so that a higher one
 * sorts first), and the sender.
 *
 * With random ties the senders are shuffled, differently for each time and depth. The shuffle is
 * reversible, so no two events share a key and the sender can still be recovered. */
#pragma once

#include "kernel/event.h"

enum {
    HIGHEST_PRIORITY = 127,
    PRIORITY_BITS = 8
};

struct tie_rule {
    uint32_t sender_bits;
    bool random;
    uint64_t seed;
    uint64_t plain; /* The tie of a send by LP 0 with no depth, priority or shuffle. */
};

struct tie_rule tie_rule_for(uint32_t lps, bool random, uint64_t seed);

uint64_t tie_make(const struct tie_rule *rule, double time, uint64_t depth, int32_t priority,
                  uint32_t sender);
uint32_t tie_unshuffle(const struct tie_rule *rule, const struct key *key);

static inline uint32_t tie_sender(const struct tie_rule *rule, const struct key *key)
{
    return unlikely(rule->random) ? tie_unshuffle(rule, key)
                                  : (uint32_t)(key->tie & ((UINT64_C(1) << rule->sender_bits) - 1));
}

static inline uint64_t tie_depth(const struct tie_rule *rule, uint64_t tie)
{
    return tie >> (rule->sender_bits + PRIORITY_BITS);
}
