/* L'Ecuyer and Andres, "A random number generator based on the combination of four LCGs" (1997).
 * Each part is x = a x mod m. The result is the sum of the four x / m, with alternate signs, mod 1.
 */
#pragma once

#include "compat/ross/include/ross.h"
#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum {
    PARTS = 4
};

static const uint32_t clcg4_moduli[PARTS] = {2147483647, 2147483543, 2147483423, 2147483323};
static const uint32_t clcg4_multipliers[PARTS] = {45991, 207707, 138556, 49689};

/* Sets the start of stream 0 to the four numbers `given`, or to ROSS's default if `given` is NULL.
 * If `seed` is not 1, the start is instead drawn at random from `seed` and those numbers. */
void kw_ross_seed_generator(const int32_t *given, uint64_t seed);

static inline uint32_t clcg4_product(uint32_t a, uint32_t b, size_t part)
{
    return (uint32_t)((uint64_t)a * b % clcg4_moduli[part]);
}

static inline void clcg4_multiply(tw_rng_stream *stream, const uint32_t factors[PARTS])
{
#pragma GCC unroll 4 /* Unrolling makes each divisor a constant. */
    for (size_t part = 0; part < PARTS; part++)
        stream->Cg[part] = (int32_t)clcg4_product((uint32_t)stream->Cg[part], factors[part], part);
}

typedef int32_t four_parts __attribute__((vector_size(16)));
typedef double two_reals __attribute__((vector_size(16)));
typedef int64_t two_masks __attribute__((vector_size(16)));

#ifdef __SSE2__
/* Advances two of the four LCGs, held in the even lanes. Each modulus is just under 2^31, so the
 * product's high bits can be folded down without a division. Each result is below twice its
 * modulus. */
static inline __m128i clcg4_fold(__m128i parts, size_t first)
{
    const int64_t top = INT64_C(1) << 31;
    const __m128i gaps = _mm_set_epi64x(top - clcg4_moduli[first + 2], top - clcg4_moduli[first]);
    const __m128i products = _mm_mul_epu32(
        parts, _mm_set_epi64x(clcg4_multipliers[first + 2], clcg4_multipliers[first]));
    return _mm_add_epi64(_mm_and_si128(products, _mm_set1_epi64x(INT32_MAX)),
                         _mm_mul_epu32(_mm_srli_epi64(products, 31), gaps));
}

static inline void clcg4_step(tw_rng_stream *stream)
{
    const __m128i parts = _mm_loadu_si128((const __m128i *)stream->Cg);
    const __m128i moduli = _mm_loadu_si128((const __m128i *)clcg4_moduli);
    const __m128i odd = _mm_slli_epi64(clcg4_fold(_mm_srli_epi64(parts, 32), 1), 32);
    const __m128i less = _mm_sub_epi32(_mm_or_si128(clcg4_fold(parts, 0), odd), moduli);
    _mm_storeu_si128((__m128i *)stream->Cg,
                     _mm_add_epi32(less, _mm_and_si128(_mm_srai_epi32(less, 31), moduli)));
}
#else
static inline void clcg4_step(tw_rng_stream *stream)
{
    clcg4_multiply(stream, clcg4_multipliers);
}
#endif

/* Combines the four LCGs into a number from 0 to 1. The order of the additions must not change,
 * since it decides the last bit. Whether a sum wraps is unpredictable, so masks replace
 * branches. */
static inline double clcg4_value(const tw_rng_stream *stream)
{
    typedef double four_reals __attribute__((vector_size(32)));
    four_parts parts;
    memcpy(&parts, stream->Cg, sizeof parts);
    const four_reals reals = __builtin_convertvector(parts, four_reals);
    const two_reals zero = {0}, one = {1};
    const two_reals front =
        (two_reals){reals[0], reals[1]} * (two_reals){1.0 / clcg4_moduli[0], 1.0 / clcg4_moduli[1]};
    const two_reals back =
        (two_reals){reals[2], reals[3]} * (two_reals){1.0 / clcg4_moduli[2], 1.0 / clcg4_moduli[3]};
    /* Only the first lane of `sum` is used. */
    two_reals sum = front - (two_reals){front[1], front[1]};
    sum += (two_reals)((two_masks)(sum < zero) & (two_masks)one);
    sum += back;
    sum -= (two_reals)((two_masks)(sum >= one) & (two_masks)one);
    sum -= (two_reals){back[1], back[1]};
    sum += (two_reals)((two_masks)(sum < zero) & (two_masks)one);
    return sum[0];
}

static inline __attribute__((always_inline)) double clcg4_next(tw_rng_stream *stream)
{
    stream->count++;
    clcg4_step(stream);
    return clcg4_value(stream);
}
