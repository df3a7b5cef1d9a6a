/* Each LP's random stream. It is seeded from (seed, LP) and rolls back with the LP. */
#ifndef KNEEWARP_RANDOM_H
#define KNEEWARP_RANDOM_H

#include <math.h>
#include <stdint.h>

/* SplitMix64 with a key per LP, so that no stream is a shifted copy of another.
 * The fields are visible only so that draws can be inlined. */
typedef struct kw_rng {
    uint64_t position;
    uint64_t key;
} kw_rng;

static inline uint64_t kw_random_bits(kw_rng *rng)
{
    rng->position += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t bits = rng->position ^ rng->key;
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

/* Returns a uniform number strictly between 0 and 1. */
static inline double kw_random_uniform(kw_rng *rng)
{
    return ((double)(int64_t)(kw_random_bits(rng) >> 12) + 0.5) / 4503599627370496.0;
}

/* Returns a uniform integer from 0 to bound - 1, with a bias below 2^-32. */
static inline uint32_t kw_random_below(kw_rng *rng, uint32_t bound)
{
    const uint64_t bits = kw_random_bits(rng);
    return (uint32_t)(((bits >> 32) * bound + (((bits & UINT32_MAX) * bound) >> 32)) >> 32);
}

static inline double kw_random_exponential(kw_rng *rng, double mean)
{
    return -mean * log(kw_random_uniform(rng));
}

#endif
