#include "analysis/stats/pieces.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <stdlib.h>

enum kind { /* The kind of a piece is a set of these bits. */
    SLOPED = 1,
    EXACT = 2,
    KINDS = 4
};

enum {
    /* A curve counts as still rising only if it rose over at least this many of the last gaps
     * between its points. */
    LAST_GAPS = 3
};

static const double USUAL_CUTS = 2;
/* The prior probabilities that a piece is sloped, and that it has no noise. */
static const double SLOPED_SHARE = 0.4, EXACT_SHARE = 0.03;
/* The prior range of the change in y along a sloped piece, as a share of the highest y. */
static const double SLOPE_RANGE = 1;

/* The weighted sums over the points of one straight piece, taken about their mean x and y. */
struct moments {
    size_t count;
    double weight, log_weights, x, y, xx, xy, yy, span;
};

struct pieces {
    const struct sample *sample;
    /* Each point's place on the axis along which pieces are straight. */
    double axis[SAMPLE_MAX_POINTS];
    /* The logarithm of the normalising constant of Student's density. The index is a piece's number
     * of points less its number of fitted parameters. */
    double log_norm[SAMPLE_MAX_POINTS + 1];
    /* Entry n is the logarithm of the probability density of the first n points. */
    double evidence[SAMPLE_MAX_POINTS + 1];
    /* chance[last][start][kind] is the probability that a piece which ends at point `last` has that
     * start and kind. */
    double chance[SAMPLE_MAX_POINTS][SAMPLE_MAX_POINTS][KINDS];
};

static void add_point(struct moments *sums, const struct pieces *pieces, size_t point,
                      double weight)
{
    const double x = pieces->axis[point] - sums->x, y = pieces->sample->y[point] - sums->y;
    const double share = weight / (sums->weight + weight), part = sums->weight * share;
    sums->count++;
    sums->weight += weight;
    sums->x += share * x;
    sums->y += share * y;
    sums->xx += part * x * x;
    sums->xy += part * x * y;
    sums->yy += part * y * y;
}

static double weight_of(const struct pieces *pieces, size_t point, unsigned kind)
{
    return 1 / (kind & EXACT ? LEAST_NOISE * LEAST_NOISE
                             : pieces->sample->noise[point] + pieces->sample->low_variance[point]);
}

static size_t spare_points(const struct moments *sums, unsigned kind)
{
    return sums->count - (kind & SLOPED ? 2 : 1);
}

/* Returns the piece's residual sum of squares, plus the squares that stand for the prior on its
 * noise. */
static double squares_of(const struct pieces *pieces, const struct moments *sums, unsigned kind)
{
    const double explained = kind & SLOPED ? sums->xy * sums->xy / sums->xx : 0;
    return pieces->sample->noise_freedom + fmax(sums->yy - explained, 0);
}

/* Returns a piece's log likelihood, with its level, slope and noise integrated out. */
static double log_likelihood(const struct pieces *pieces, const struct moments *sums, unsigned kind)
{
    if ((kind & SLOPED) && !(sums->xx > 0))
        return -INFINITY;
    const size_t spare = spare_points(sums, kind);
    double odds = (kind & EXACT ? EXACT_SHARE : 1 - EXACT_SHARE) / sqrt(sums->weight);
    odds *=
        kind & SLOPED ? SLOPED_SHARE * sums->span / SLOPE_RANGE / sqrt(sums->xx) : 1 - SLOPED_SHARE;
    return log(odds) + sums->log_weights / 2 + pieces->log_norm[spare] -
           (pieces->sample->noise_freedom + (double)spare) / 2 *
               log(squares_of(pieces, sums, kind));
}

/* Chooses x or its logarithm as the axis, whichever spreads the points more evenly. */
static void choose_axis(struct pieces *pieces)
{
    const struct sample *sample = pieces->sample;
    double plain = 0, logarithmic = 0;
    for (size_t i = 0; i < sample->count; i++)
        pieces->axis[i] = log1p(sample->x[i] / sample->step) / log1p(1 / sample->step);
    for (size_t i = 1; i < sample->count; i++) {
        plain += gsl_pow_2(sample->x[i] - sample->x[i - 1]);
        logarithmic += gsl_pow_2(pieces->axis[i] - pieces->axis[i - 1]);
    }
    for (size_t i = 0; plain <= logarithmic && i < sample->count; i++)
        pieces->axis[i] = sample->x[i];
}

static void weigh_ending(struct pieces *pieces, size_t last)
{
    const double cut = USUAL_CUTS / (USUAL_CUTS + (double)pieces->sample->count);
    const double log_cut = log(cut), log_join = log1p(-cut);
    double(*chance)[KINDS] = pieces->chance[last], most = -INFINITY, total = 0;
    for (unsigned exact = 0; exact <= EXACT; exact += EXACT) {
        struct moments sums = {0};
        for (size_t start = last + 1; start-- > 0;) {
            const double weight = weight_of(pieces, start, exact);
            add_point(&sums, pieces, start, weight);
            sums.log_weights += log(weight);
            sums.span = pieces->axis[last] - pieces->axis[start];
            const double before = pieces->evidence[start] + (start > 0 ? log_cut : 0) +
                                  (double)(last - start) * log_join;
            for (unsigned kind = exact; kind <= (exact | SLOPED); kind++) {
                chance[start][kind] = before + log_likelihood(pieces, &sums, kind);
                most = fmax(most, chance[start][kind]);
            }
        }
    }
    for (size_t start = 0; start <= last; start++)
        for (unsigned kind = 0; kind < KINDS; kind++)
            total += chance[start][kind] = exp(chance[start][kind] - most);
    for (size_t start = 0; start <= last; start++)
        for (unsigned kind = 0; kind < KINDS; kind++)
            chance[start][kind] /= total;
    pieces->evidence[last + 1] = most + log(total);
}

struct pieces *pieces_weigh(const struct sample *sample)
{
    struct pieces *pieces = calloc(1, sizeof *pieces);
    if (!pieces)
        return NULL;
    pieces->sample = sample;
    choose_axis(pieces);
    const double half = sample->noise_freedom / 2;
    for (size_t spare = 0; spare <= sample->count; spare++)
        pieces->log_norm[spare] = gsl_sf_lngamma(half + (double)spare / 2) - gsl_sf_lngamma(half) +
                                  half * log(2 * half) - (double)spare / 2 * M_LNPI;
    for (size_t last = 0; last < sample->count; last++)
        weigh_ending(pieces, last);
    return pieces;
}

double pieces_evidence(const struct pieces *pieces)
{
    return pieces->evidence[pieces->sample->count];
}

/* Picks at random a straight piece that ends at point `last`, writes its y values into `levels`,
 * and returns its first point. */
static size_t draw_piece(const struct pieces *pieces, size_t last, double *levels, gsl_rng *rng)
{
    size_t start = last;
    unsigned kind = 0;
    for (double left = gsl_rng_uniform_pos(rng); (left -= pieces->chance[last][start][kind]) > 0;) {
        kind = (kind + 1) % KINDS;
        if (kind == 0 && start == 0) /* Rounding left the probabilities a little short of 1. */
            break;
        start -= kind == 0;
    }
    struct moments sums = {0};
    for (size_t point = last + 1; point-- > start;)
        add_point(&sums, pieces, point, weight_of(pieces, point, kind));
    const double freedom = pieces->sample->noise_freedom + (double)spare_points(&sums, kind);
    const double variance = squares_of(pieces, &sums, kind) / gsl_ran_chisq(rng, freedom);
    const double level = sums.y + gsl_ran_gaussian_ziggurat(rng, sqrt(variance / sums.weight));
    const double slope =
        kind & SLOPED ? sums.xy / sums.xx + gsl_ran_gaussian_ziggurat(rng, sqrt(variance / sums.xx))
                      : 0;
    for (size_t point = start; point <= last; point++)
        levels[point] = level + slope * (pieces->axis[point] - sums.x);
    return start;
}

/* Returns whether the measured means have stopped rising, which a long sloped piece fitted through
 * them can hide. They have stopped if they change less over the last two doublings of x than a
 * rising curve does in one. */
static bool means_have_stopped(const struct sample *sample, double best)
{
    const size_t last = sample->count - 1;
    size_t from = last;
    while (from > 0 && sample->x[from] > sample->x[last] / 4)
        from--;
    return fabs(sample->y[last] - sample->y[from]) < RISING_GAIN * best;
}

struct round pieces_round(const struct pieces *pieces, gsl_rng *rng)
{
    const struct sample *sample = pieces->sample;
    const size_t last = sample->count - 1;
    double levels[SAMPLE_MAX_POINTS] = {0};
    bool starts[SAMPLE_MAX_POINTS + 1] = {0};
    starts[sample->count] = true;
    for (size_t end = sample->count; end > 0; starts[end] = true)
        end = draw_piece(pieces, end - 1, levels, rng);

    struct round round;
    const size_t first = round_read(&round, sample, levels);
    if (first == 0)
        return round;
    round.climbs = gap_climbs(sample, last, levels[last] - levels[last - 1], round.best);
    /* A curve that pauses on its way up is a staircase, and does not count as still rising. Noise
     * can fake a pause where two pieces meet, so the gain there is raised by two standard
     * deviations. */
    bool steady = round.climbs && !means_have_stopped(sample, round.best);
    for (size_t i = GSL_MIN(first, sample->count - LAST_GAPS); steady && i < last; i++) {
        const double doubt = starts[i] ? 2 * sqrt(sample->noise[i - 1] + sample->noise[i]) : 0;
        steady = gap_climbs(sample, i, levels[i] - levels[i - 1] + doubt, round.best);
    }
    if (steady)
        round.finding = KNEE_RISING;
    return round;
}
