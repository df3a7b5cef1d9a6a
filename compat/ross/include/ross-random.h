/* The random streams of <ross.h>: L'Ecuyer and Andres's CLCG4, with ROSS's seeds and numbers. */
#ifndef KNEEWARP_ROSS_RANDOM_H
#define KNEEWARP_ROSS_RANDOM_H

#include "ross-types.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef int32_t *tw_seed;
typedef struct tw_rng tw_rng;

typedef struct tw_rng_stream {
    int32_t Cg[4];
    unsigned long count; /* How many numbers have been drawn. */
    double spare_normal; /* The unused second normal of a pair, or 0 if there is none. */
} tw_rng_stream;

extern tw_seed g_tw_rng_seed; /* Four seeds for tw_init to read, or NULL. */
extern unsigned g_tw_nRNG_per_lp;
extern tw_lpid g_tw_rng_default;

/* In ROSS, the three macros below may take a last argument that names ROSS's internal generator.
 * The macros drop that argument and call these functions. */
void kw_ross_seed_stream(tw_rng_stream *stream, tw_lpid number);
void kw_ross_seed_lp(tw_lp *lp, unsigned streams);
void kw_ross_set_stream(tw_rng_stream *stream, const uint32_t seed[4]);
#define KW_ROSS_FIRST(first, ...) first
#define tw_rand_initial_seed(stream, ...) kw_ross_seed_stream(stream, KW_ROSS_FIRST(__VA_ARGS__, 0))
#define tw_rand_init_streams(lp, ...) kw_ross_seed_lp(lp, KW_ROSS_FIRST(__VA_ARGS__, 0))
#define rng_set_seed(stream, ...) kw_ross_set_stream(stream, KW_ROSS_FIRST(__VA_ARGS__, 0))
void rng_get_state(const tw_rng_stream *stream, uint32_t seed[4]);
void rng_write_state(const tw_rng_stream *stream, FILE *out);

double tw_rand_unif(tw_rng_stream *stream);
/* Undoes the last draw, and returns the number that was drawn before it. */
double tw_rand_reverse_unif(tw_rng_stream *stream);
#define rng_gen_val tw_rand_unif
#define rng_gen_reverse_val tw_rand_reverse_unif

/* Draws a whole number from `low` to `high`, both included. An empty range gives 0. */
long tw_rand_integer(tw_rng_stream *stream, long low, long high);
unsigned long tw_rand_ulong(tw_rng_stream *stream, unsigned long low, unsigned long high);
long tw_rand_binomial(tw_rng_stream *stream, long trials, double chance);
long tw_rand_geometric(tw_rng_stream *stream, double chance);
long tw_rand_poisson(tw_rng_stream *stream, double mean);
double tw_rand_exponential(tw_rng_stream *stream, double mean);
double tw_rand_pareto(tw_rng_stream *stream, double shape, double scale);
double tw_rand_gamma(tw_rng_stream *stream, double shape, double scale);
double tw_rand_weibull(tw_rng_stream *stream, double mean, double shape);

/* `draws` is set to the count of uniform numbers used: 2 or 0. */
double tw_rand_normal01(tw_rng_stream *stream, unsigned *draws);
double tw_rand_normal_sd(tw_rng_stream *stream, double mean, double deviation, unsigned *draws);
double tw_rand_lognormal(tw_rng_stream *stream, double mean, double deviation, unsigned *draws);

#define tw_opi 6.28318530718 /* ROSS's normals depend on exactly this rounding of two pi. */

#ifdef __cplusplus
}
#endif

#endif
