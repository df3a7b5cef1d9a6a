#include "compat/ross/clcg4.h"

#include <kneewarp/random.h>

enum {
    SPACING_LOG2 = 72, /* Consecutive streams start 2^SPACING_LOG2 draws apart. */
    NUMBER_BITS = 64
};

/* The modular inverses of the multipliers, which step a stream backwards. */
static const uint32_t inverses[PARTS] = {1441196816, 1463744518, 499766181, 660421676};

static tw_rng_stream first_stream;
/* Multiplying by row i moves a stream's start forward by 2^i streams. */
static uint32_t jumps[NUMBER_BITS][PARTS];

void kw_ross_set_stream(tw_rng_stream *stream, const uint32_t seed[4])
{
    for (size_t part = 0; part < PARTS; part++)
        stream->Cg[part] = (int32_t)ROSS_MIN(ROSS_MAX(seed[part], 1), clcg4_moduli[part] - 1);
}

void kw_ross_seed_generator(const int32_t *given, uint64_t seed)
{
    uint32_t start[PARTS];
    kw_rng mixer = {.key = seed};
    for (size_t part = 0; part < PARTS; part++) {
        start[part] = given ? (uint32_t)given[part] : 11111111 * ((uint32_t)part + 1);
        mixer.position += start[part];
        if (seed != 1)
            start[part] = 1 + kw_random_below(&mixer, clcg4_moduli[part] - 1);
        uint32_t power = clcg4_multipliers[part];
        for (size_t log2 = 0; log2 < SPACING_LOG2 + NUMBER_BITS; log2++) {
            if (log2 >= SPACING_LOG2)
                jumps[log2 - SPACING_LOG2][part] = power;
            power = clcg4_product(power, power, part);
        }
    }
    kw_ross_set_stream(&first_stream, start);
}

void kw_ross_seed_stream(tw_rng_stream *stream, tw_lpid number)
{
    *stream = first_stream;
    for (; number; number &= number - 1)
        clcg4_multiply(stream, jumps[__builtin_ctzll(number)]);
}

void rng_get_state(const tw_rng_stream *stream, uint32_t seed[4])
{
    memcpy(seed, stream->Cg, sizeof stream->Cg);
}

void rng_write_state(const tw_rng_stream *stream, FILE *out)
{
    for (size_t part = 0; part < PARTS; part++)
        fprintf(out, "%" PRId32 " ", stream->Cg[part]);
    fputc('\n', out);
}

double tw_rand_unif(tw_rng_stream *stream)
{
    return clcg4_next(stream);
}

double tw_rand_reverse_unif(tw_rng_stream *stream)
{
    stream->count--;
    clcg4_multiply(stream, inverses);
    return clcg4_value(stream);
}
