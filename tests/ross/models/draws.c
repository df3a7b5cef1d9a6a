/* Prints, for each distribution, a weighted sum of the draws from one stream of the last LP. */
#include <ross.h>

enum {
    LPS = 1001,
    STREAMS = 3
};

static unsigned draws = 1000;

static const tw_optdef options[] = {TWOPT_UINT("draws", draws, "Of each kind"), TWOPT_END()};

#define SHOW(name, draw)                                                                           \
    do {                                                                                           \
        double sum = 0;                                                                            \
        for (unsigned i = 0; i < draws; i++)                                                       \
            sum += (double)(draw) * (i % 7 + 1);                                                   \
        printf("%s = %a\n", name, sum);                                                            \
    } while (0)

static double normal_and_its_draws(tw_rng_stream *stream)
{
    unsigned used;
    const double normal = tw_rand_normal_sd(stream, 1.1, 0.3, &used);
    return normal + used;
}

int main(int argc, char **argv)
{
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_nRNG_per_lp = STREAMS;
    tw_define_lps(LPS, 0);
    tw_rng_stream *stream = &g_tw_lp[LPS - 1]->rng[STREAMS - 1];
    SHOW("first", tw_rand_unif(g_tw_lp[0]->rng));
    SHOW("uniform", tw_rand_unif(stream));
    SHOW("reverse", tw_rand_reverse_unif(stream));
    SHOW("integer", tw_rand_integer(stream, -5, 1000));
    SHOW("empty", tw_rand_integer(stream, 5, 4));
    SHOW("ulong", tw_rand_ulong(stream, 7, ULONG_MAX));
    SHOW("binomial", tw_rand_binomial(stream, 9, 0.3));
    SHOW("geometric", tw_rand_geometric(stream, 0.2));
    SHOW("poisson", tw_rand_poisson(stream, 3.5));
    SHOW("exponential", tw_rand_exponential(stream, 2.5));
    SHOW("pareto", tw_rand_pareto(stream, 2.3, 1.7));
    SHOW("weibull", tw_rand_weibull(stream, 3.1, 1.4));
    SHOW("gamma_small", tw_rand_gamma(stream, 0.4, 1.9));
    SHOW("gamma_one", tw_rand_gamma(stream, 1, 1.9));
    SHOW("gamma_large", tw_rand_gamma(stream, 3.7, 1.9));
    SHOW("normal", normal_and_its_draws(stream));
    printf("count = %lu\n", stream->count);
    tw_end();
    return 0;
}
