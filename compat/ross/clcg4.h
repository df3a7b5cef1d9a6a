/* L'Ecuyer and Andres, "A random number generator based on the combination of four LCGs" (1997).
 * Each part is x = a x mod m. The result is the sum of the four x / m, with alternate signs, mod 1.
 */
#pragma once

#include "compat/ross/include/ross.h"

enum {
    PARTS = 4
};

static const uint32_t clcg4_moduli[PARTS] = {2147483647, 2147483543, 2147483423, 2147483323};
static const uint32_t clcg4_multipliers[PARTS] = {45991, 207707, 138556, 49689};

/* Sets where stream 0 starts: at the four numbers `given`, or with NULL at ROSS's own. A `seed`
 * other than 1 moves that start. */
void kw_ross_seed_generator(const int32_t *given, uint64_t seed);

/* Each modulus is just under 2^31, so the product's high bits fold down with no division. */
static inline void clcg4_step(tw_rng_stream *stream, size_t part)
{
    const uint32_t modulus = clcg4_moduli[part], gap = (UINT32_C(1) << 31) - modulus;
    const uint64_t product = (uint64_t)(uint32_t)stream->Cg[part] * clcg4_multipliers[part];
    const uint32_t folded = ((uint32_t)product & INT32_MAX) + (uint32_t)(product >> 31) * gap;
    stream->Cg[part] = (int32_t)(folded < modulus ? folded : folded - modulus);
}

static inline double clcg4_fraction(const tw_rng_stream *stream, size_t part)
{
    return 1.0 / clcg4_moduli[part] * stream->Cg[part];
}

/* The order of the sums decides the last bit. Each wrap is a toss-up, so masks replace branches. */
static inline double clcg4_value(const tw_rng_stream *stream)
{
    typedef double reals __attribute__((vector_size(16)));
    typedef int64_t masks __attribute__((vector_size(16)));
    const reals zero = {0}, one = {1};
    reals sum = {clcg4_fraction(stream, 0) - clcg4_fraction(stream, 1)};
    sum += (reals)((masks)(sum < zero) & (masks)one);
    sum += (reals){clcg4_fraction(stream, 2)};
    sum -= (reals)((masks)(sum >= one) & (masks)one);
    sum -= (reals){clcg4_fraction(stream, 3)};
    sum += (reals)((masks)(sum < zero) & (masks)one);
    return sum[0];
}

static inline __attribute__((always_inline)) double clcg4_next(tw_rng_stream *stream)
{
    stream->count++;
    clcg4_step(stream, 0);
    clcg4_step(stream, 1);
    clcg4_step(stream, 2);
    clcg4_step(stream, 3);
    return clcg4_value(stream);
}
