/* ROSS's random distributions. Each uses ROSS's method and roundings, and so gives the same
 * numbers. */
#include "compat/ross/clcg4.h"

long tw_rand_integer(tw_rng_stream *stream, long low, long high)
{
    const long beyond = high + (high < LONG_MAX);
    if (beyond <= low)
        return 0;
    const long width = (long)((unsigned long)beyond - (unsigned long)low);
    return low + (long)(clcg4_next(stream) * (double)width);
}

unsigned long tw_rand_ulong(tw_rng_stream *stream, unsigned long low, unsigned long high)
{
    const unsigned long beyond = high + (high < ULONG_MAX);
    return beyond < low ? 0 : low + (unsigned long)(clcg4_next(stream) * (double)(beyond - low));
}

long tw_rand_binomial(tw_rng_stream *stream, long trials, double chance)
{
    long hits = 0;
    for (; trials > 0; trials--)
        hits += tw_rand_unif(stream) <= chance;
    return hits;
}

long tw_rand_geometric(tw_rng_stream *stream, double chance)
{
    for (long trials = 1;; trials++)
        if (!(tw_rand_unif(stream) > chance))
            return trials;
}

/* This is Knuth's method, which multiplies uniform numbers. */
long tw_rand_poisson(tw_rng_stream *stream, double mean)
{
    const double least = exp(-mean);
    double product = 1;
    for (long arrivals = 0;; arrivals++) {
        product *= tw_rand_unif(stream);
        if (!(product >= least))
            return arrivals;
    }
}

double tw_rand_exponential(tw_rng_stream *stream, double mean)
{
    return -mean * log(clcg4_next(stream));
}

double tw_rand_pareto(tw_rng_stream *stream, double shape, double scale)
{
    return scale / pow(tw_rand_unif(stream), 1 / shape);
}

double tw_rand_weibull(tw_rng_stream *stream, double mean, double shape)
{
    return mean / tgamma(1 + 1 / shape) * pow(tw_rand_exponential(stream, 1), 1 / shape);
}

/* Cheng's algorithm GB (1977), for a shape above 1. */
static double gamma_by_cheng(tw_rng_stream *stream, double shape)
{
    const double theta = 4.5, spread = 1 / sqrt(2 * shape - 1);
    for (;;) {
        const double first = tw_rand_unif(stream), second = tw_rand_unif(stream);
        const double logit = spread * log(first / (1 - first)), candidate = shape * exp(logit);
        const double product = first * first * second;
        const double bound = shape - log(4) + (shape + 1 / spread) * logit - candidate;
        if (bound + (1 + log(theta)) - theta * product >= 0 || bound >= log(product))
            return candidate;
    }
}

/* Ahrens and Dieter's algorithm GS (1974), for a shape below 1. */
static double gamma_by_ahrens(tw_rng_stream *stream, double shape)
{
    const double mass = (M_E + shape) / M_E;
    for (;;) {
        const double point = mass * tw_rand_unif(stream);
        const bool tail = point > 1;
        const double candidate = tail ? -log((mass - point) / shape) : pow(point, 1 / shape);
        if (tw_rand_unif(stream) <= (tail ? pow(candidate, shape - 1) : exp(-candidate)))
            return candidate;
    }
}

double tw_rand_gamma(tw_rng_stream *stream, double shape, double scale)
{
    if (shape == 1)
        return tw_rand_exponential(stream, scale);
    return scale * (shape > 1 ? gamma_by_cheng(stream, shape) : gamma_by_ahrens(stream, shape));
}

/* The Box-Muller method makes two normals at once, and the second is kept for the next call. */
double tw_rand_normal01(tw_rng_stream *stream, unsigned *draws)
{
    const double spare = stream->spare_normal;
    stream->spare_normal = 0;
    *draws = spare != 0 ? 0 : 2;
    if (spare != 0)
        return spare;
    const double radius = sqrt(tw_rand_exponential(stream, 2));
    const double angle = tw_opi * tw_rand_unif(stream);
    stream->spare_normal = radius * cos(angle);
    return radius * sin(angle);
}

double tw_rand_normal_sd(tw_rng_stream *stream, double mean, double deviation, unsigned *draws)
{
    return mean + deviation * tw_rand_normal01(stream, draws);
}

double tw_rand_lognormal(tw_rng_stream *stream, double mean, double deviation, unsigned *draws)
{
    return exp(tw_rand_normal_sd(stream, mean, deviation, draws));
}
