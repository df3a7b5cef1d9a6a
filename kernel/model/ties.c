#include "kernel/model/ties.h"

#include <kneewarp/random.h>
#include <string.h>

enum {
    /* The sender gets at least this many bits, because a shuffle of only a few bits would be
     * biased. That leaves 32 bits for the depth. */
    LEAST_SENDER_BITS = 24,
    SHUFFLE_ROUNDS = 3
};

static const uint32_t multiplier = 0x2c1b3c6d; /* It is odd, so it has an inverse modulo 2^32. */
static const uint32_t inverse = 0x64ea2d65;    /* The inverse of `multiplier` modulo 2^32. */

struct tie_rule tie_rule_for(uint32_t lps, bool random, uint64_t seed)
{
    uint32_t bits = LEAST_SENDER_BITS;
    while ((lps - 1) >> bits)
        bits++;
    return (struct tie_rule){bits, random, seed, (uint64_t)HIGHEST_PRIORITY << bits};
}

static void draw_keys(const struct tie_rule *rule, double time, uint64_t depth,
                      uint32_t keys[SHUFFLE_ROUNDS])
{
    kw_rng by_seed = {.position = rule->seed, .key = depth},
           rng = {.key = kw_random_bits(&by_seed)};
    memcpy(&rng.position, &time, sizeof time);
    for (size_t round = 0; round < SHUFFLE_ROUNDS; round++)
        keys[round] = (uint32_t)(kw_random_bits(&rng) >> 32);
}

/* Mixes the high half of the sender bits into the low half. A second fold undoes the first. */
static uint32_t fold(const struct tie_rule *rule, uint32_t value)
{
    value &= (UINT32_C(1) << rule->sender_bits) - 1;
    return value ^ value >> (rule->sender_bits + 1) / 2;
}

uint64_t tie_make(const struct tie_rule *rule, double time, uint64_t depth, int32_t priority,
                  uint32_t sender)
{
    if (rule->random) {
        uint32_t keys[SHUFFLE_ROUNDS];
        draw_keys(rule, time, depth, keys);
        for (size_t round = 0; round < SHUFFLE_ROUNDS; round++)
            sender = fold(rule, (sender + keys[round]) * multiplier);
    }
    return (depth << PRIORITY_BITS | (uint64_t)(HIGHEST_PRIORITY - priority)) << rule->sender_bits |
           sender;
}

uint32_t tie_unshuffle(const struct tie_rule *rule, const struct key *key)
{
    uint32_t sender = (uint32_t)key->tie, keys[SHUFFLE_ROUNDS];
    draw_keys(rule, key->time, tie_depth(rule, key->tie), keys);
    for (size_t round = SHUFFLE_ROUNDS; round-- > 0;)
        sender = fold(rule, sender) * inverse - keys[round];
    return sender & ((UINT32_C(1) << rule->sender_bits) - 1);
}
