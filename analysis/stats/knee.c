/* Finds a knee with two statistical models of the curve. A smooth shape (smooth.h) is precise where
 * it fits, and a piecewise linear curve (pieces.h) fits anything. The bootstrap's resampling rounds
 * are shared between the two in proportion to how probable each is. */
#include "analysis/stats/knee.h"

#include "analysis/stats/means.h"
#include "analysis/stats/pieces.h"
#include "analysis/stats/smooth.h"
#include "base/text/reject.h"
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

enum {
    /* The number of bootstrap resamplings that give the knee's interval. */
    ROUNDS = 1000,
    TAIL = ROUNDS * 25 / 1000 /* The number of rounds beyond each end of the 95% interval. */
};

/* A knee is reported only if at least this share of the bootstrap's rounds finds one. */
static const double QUORUM = 2.0 / 3;
/* The prior odds of the piecewise model against the smooth one. Most curves are smooth. */
static const double PIECES_ODDS = 0.2;
/* If the highest mean exceeds the fitted curve's best y by less than this share, noise is slight,
 * and the knee may be read directly from the means. */
static const double SLIGHT_NOISE = 0.02;

static enum knee_finding count_votes(const size_t *votes)
{
    if ((double)votes[KNEE_FOUND] >= QUORUM * ROUNDS)
        return KNEE_FOUND;
    enum knee_finding finding = KNEE_FLAT;
    for (enum knee_finding other = KNEE_FLAT; other <= KNEE_NOT_POSITIVE; other++)
        if (votes[other] > votes[finding])
            finding = other;
    return finding;
}

static void summarise(struct knee *knee, const struct sample *sample, const struct round *rounds)
{
    double xs[ROUNDS], lows[ROUNDS], highs[ROUNDS], bests[ROUNDS];
    size_t votes[KNEE_FINDINGS] = {0}, falls = 0, climbs = 0;
    for (size_t i = 0; i < ROUNDS; i++) {
        xs[i] = rounds[i].x;
        lows[i] = rounds[i].low;
        highs[i] = rounds[i].high;
        bests[i] = rounds[i].best;
        votes[rounds[i].finding]++;
        falls += rounds[i].falls;
        climbs += rounds[i].climbs;
    }
    knee->finding = count_votes(votes);
    knee->best = gsl_stats_median(bests, 1, ROUNDS) * sample->y_unit;
    knee->falls = falls > ROUNDS / 2;
    knee->climbs = climbs > ROUNDS / 2;
    if (knee->finding != KNEE_FOUND)
        return;
    knee->x = sample->origin + sample->x_unit * gsl_stats_median(xs, 1, ROUNDS);
    knee->low = sample->origin + sample->x_unit * gsl_stats_select(lows, 1, ROUNDS, TAIL);
    knee->high =
        sample->origin + sample->x_unit * gsl_stats_select(highs, 1, ROUNDS, ROUNDS - 1 - TAIL);
}

/* Returns the x of a point of the curve if `x` differs from it only by rounding error, and
 * otherwise `x` itself. */
static double nearest_point(const struct curve *curve, const struct sample *sample, double x)
{
    for (size_t i = 0; i < curve->count; i++)
        if (fabs(curve->points[i].x - x) <= 1e-14 * (fabs(sample->origin) + fabs(x)))
            return curve->points[i].x;
    return x;
}

/* Moves the knee to where the measured means cross 90% of the best y, if that lies within the
 * knee's interval. It is used when no smooth shape fits. */
static void follow_means(struct knee *knee, const struct curve *curve)
{
    const double highest = means_highest(curve);
    const double first = means_crossing(curve, KNEE_LEVEL * highest, curve->points[0].x);
    const double nearest = means_crossing(curve, KNEE_LEVEL * knee->best, knee->x);
    if (highest <= (1 + SLIGHT_NOISE) * knee->best && knee->low <= first && first <= knee->high) {
        knee->x = first;
        knee->best = highest;
    } else if (knee->low <= nearest && nearest <= knee->high) {
        knee->x = nearest;
    }
}

static bool bootstrap(struct knee *knee, const struct sample *sample)
{
    struct shapes *shapes = shapes_weigh(sample);
    struct pieces *pieces = pieces_weigh(sample);
    struct round *rounds = calloc(ROUNDS, sizeof *rounds);
    gsl_rng *rng = shapes && pieces && rounds ? gsl_rng_alloc(gsl_rng_taus2) : NULL;
    const bool allocated = rng != NULL;
    if (allocated) {
        gsl_rng_set(rng, 1);
        const double against =
            PIECES_ODDS * exp(pieces_evidence(pieces) - smooth_evidence(sample, shapes));
        const size_t smooth = against >= 0 ? (size_t)round(ROUNDS / (1 + against)) : 0;
        smooth_rounds(rounds, smooth, sample, shapes, rng);
        for (size_t i = smooth; i < ROUNDS; i++)
            rounds[i] = pieces_round(pieces, rng);
        summarise(knee, sample, rounds);
        knee->smooth = smooth > ROUNDS / 2;
        gsl_rng_free(rng);
    }
    free(rounds);
    free(pieces);
    shapes_free(shapes);
    return allocated;
}

static bool fit_gain(struct knee *knee, const struct curve *curve, kw_error *error)
{
    struct sample sample;
    if (!sample_prepare(&sample, curve, error))
        return false;
    if (!bootstrap(knee, &sample))
        return reject(error, "no memory to fit a curve");
    knee->best = fmin(knee->best, means_highest(curve));
    if (!(knee->best > 0))
        *knee = (struct knee){KNEE_NOT_POSITIVE,           NAN, NAN, NAN, knee->best,
                              .direction = knee->direction};
    knee->low = nearest_point(curve, &sample, knee->low);
    knee->high = nearest_point(curve, &sample, knee->high);
    if (knee->finding == KNEE_FOUND && !knee->smooth)
        follow_means(knee, curve);
    knee->level = KNEE_LEVEL * knee->best;
    return true;
}

/* Fits a curve on which lower is better. It fits 1 / y, or the drop from the highest mean if y
 * touches zero. */
static bool fit_cost(struct knee *knee, const struct curve *curve, kw_error *error)
{
    struct curve gain = {.points = calloc(curve->count, sizeof *gain.points),
                         .count = curve->count};
    if (!gain.points)
        return reject(error, "no memory to fit a curve");
    double lowest = INFINITY, highest = -INFINITY;
    for (size_t i = 0; i < curve->count; i++) {
        lowest = fmin(lowest, curve->points[i].mean);
        highest = fmax(highest, curve->points[i].mean);
    }
    for (size_t i = 0; i < curve->count; i++) {
        struct point point = curve->points[i];
        if (lowest > 0)
            point.deviation *= lowest / point.mean / point.mean;
        point.mean = lowest > 0 ? lowest / point.mean : highest - point.mean;
        gain.points[i] = point;
    }
    const bool fitted = fit_gain(knee, &gain, error);
    free(gain.points);
    knee->best = lowest > 0 ? lowest / knee->best : fmax(highest - knee->best, lowest);
    knee->level = lowest > 0 ? lowest / knee->level : highest - knee->level;
    if (knee->finding == KNEE_NOT_POSITIVE) /* The cost never falls below its highest mean. */
        knee->finding = KNEE_FLAT;
    return fitted;
}

bool knee_fit(struct knee *knee, const struct curve *curve, kw_error *error)
{
    *knee = (struct knee){KNEE_TOO_FEW, NAN, NAN, NAN, NAN, NAN, .direction = curve->direction};
    if (curve->categorical)
        return reject(error, "a knee needs a number for every x");
    if (curve->count > KNEE_MAX_POINTS)
        return reject(error, "a curve has %zu values of x, and the limit is %d", curve->count,
                      KNEE_MAX_POINTS);
    if (curve->count < KNEE_MIN_POINTS)
        return true;
    return curve->direction == LOWER_IS_BETTER ? fit_cost(knee, curve, error)
                                               : fit_gain(knee, curve, error);
}
