/* A bootstrap over shapes and noise. Each round draws a shape by its weight, refits it to means
 * with fresh noise, and reads off a knee. The interval so reflects doubt about the shape too. */
#include "analysis/stats/knee.h"

#include "analysis/stats/shapes.h"
#include "base/text/reject.h"
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

enum {
    ROUNDS = 1000, /* resamplings behind an interval */
    BISECTIONS = 16,
    FINDINGS = KNEE_NOT_POSITIVE + 1
};

static const double KNEE_LEVEL = 0.9;
/* A curve is still rising if its last slope would add this share for each doubling of x. */
static const double RISING_GAIN = 0.05;
/* Nothing was measured between two points. Midway, a crossing is unsure by this share of the gap.
 */
static const double GAP_DOUBT = 0.06;
/* The share of rounds that must find a knee. */
static const double QUORUM = 2.0 / 3;

/* One round's curve: a shape, and at each point the correction for what the shape misses. */
struct fit {
    const struct sample *sample;
    const struct shapes *shapes;
    struct shape shape;
    double bend; /* moves a crossing within its gap */
    double correction[SAMPLE_MAX_POINTS], level[SAMPLE_MAX_POINTS];
};

/* The share of the residuals that is real. Repetitions show how much of them noise explains. */
static double misfit_share(const struct sample *sample, const struct shapes *shapes)
{
    const double noise = 2 * (double)sample->count; /* more than noise alone is likely to leave */
    const double squares = shapes_best(shapes).squares;
    return sample->noise_known && squares > noise ? 1 - noise / squares : 0;
}

static void resample(struct fit *fit, double misfit, double uniform, gsl_rng *rng)
{
    const struct sample *sample = fit->sample;
    fit->shape = shapes_draw(fit->shapes, uniform);
    fit->bend = gsl_ran_gaussian_ziggurat(rng, 4 * GAP_DOUBT);
    double freedom, y[SAMPLE_MAX_POINTS];
    const double squares = shape_noise(fit->shapes, &fit->shape, &freedom);
    const double variance = squares / gsl_ran_chisq(rng, freedom);
    for (size_t i = 0; i < sample->count; i++) {
        const double residual = sample->y[i] - shape_at(fit->shapes, &fit->shape, sample->x[i]);
        fit->correction[i] = misfit * residual;
        y[i] = sample->y[i] + gsl_ran_gaussian_ziggurat(rng, sqrt(variance / sample->weight[i]));
    }
    shape_refit(fit->shapes, &fit->shape, y);
    for (size_t i = 0; i < sample->count; i++)
        fit->level[i] = shape_at(fit->shapes, &fit->shape, sample->x[i]) + fit->correction[i];
}

/* Where the fit reaches `target`, between point `after` and the one before. */
static double crossing(const struct fit *fit, size_t after, double target)
{
    const double start = fit->sample->x[after - 1], width = fit->sample->x[after] - start;
    double low = 0, high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        const double y = shape_at(fit->shapes, &fit->shape, start + middle * width) +
                         (1 - middle) * fit->correction[after - 1] +
                         middle * fit->correction[after];
        if (y < target)
            low = middle;
        else
            high = middle;
    }
    return start + (high + fit->bend * high * (1 - high)) * width;
}

static bool still_rising(const struct fit *fit, double best)
{
    const size_t last = fit->sample->count - 1;
    const double end = fit->sample->x[last], before = fit->sample->x[last - 1];
    const double gain =
        shape_at(fit->shapes, &fit->shape, end) - shape_at(fit->shapes, &fit->shape, before);
    return gain > RISING_GAIN * best * log2(end / before);
}

/* In the sample's units. Without a knee, x is still the least that reaches the level. */
static struct knee read_knee(const struct fit *fit)
{
    const size_t count = fit->sample->count;
    struct knee knee = {.best = gsl_stats_max(fit->level, 1, count)};
    const double target = KNEE_LEVEL * knee.best;
    if (!(knee.best > 0)) {
        knee.finding = KNEE_NOT_POSITIVE;
        return knee;
    }
    knee.falls = fit->level[count - 1] < target;
    size_t first = 0;
    while (first < count - 1 && fit->level[first] < target)
        first++;
    if (first == 0) {
        knee.finding = knee.falls ? KNEE_FALLING : KNEE_FLAT;
        return knee;
    }
    knee.x = crossing(fit, first, target);
    knee.finding = first == count - 1 || still_rising(fit, knee.best) ? KNEE_RISING : KNEE_FOUND;
    return knee;
}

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

static void bootstrap(struct knee *knee, const struct sample *sample, const struct shapes *shapes,
                      gsl_rng *rng)
{
    struct fit fit = {.sample = sample, .shapes = shapes};
    const double misfit = misfit_share(sample, shapes);
    double knees[ROUNDS], bests[ROUNDS];
    size_t votes[FINDINGS] = {0}, falls = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        /* Evenly spaced draws give each shape its share of the rounds, with no luck in it. */
        resample(&fit, misfit, ((double)round + 0.5) / ROUNDS, rng);
        const struct knee found = read_knee(&fit);
        knees[round] = sample->origin + found.x * sample->x_unit;
        bests[round] = found.best;
        votes[found.finding]++;
        falls += found.falls;
    }
    knee->finding = count_votes(votes);
    knee->best = gsl_stats_median(bests, 1, ROUNDS) * sample->y_unit;
    knee->falls = falls > ROUNDS / 2;
    if (knee->finding != KNEE_FOUND)
        return;
    gsl_sort(knees, 1, ROUNDS);
    knee->x = gsl_stats_median_from_sorted_data(knees, 1, ROUNDS);
    knee->low = gsl_stats_quantile_from_sorted_data(knees, 1, ROUNDS, 0.025);
    knee->high = gsl_stats_quantile_from_sorted_data(knees, 1, ROUNDS, 0.975);
}

static bool fit_gain(struct knee *knee, const struct curve *curve, kw_error *error)
{
    struct sample sample;
    if (!sample_prepare(&sample, curve))
        return reject(error, "a curve's numbers are too large to fit");
    if (sample.count < KNEE_MIN_POINTS)
        return true;

    struct shapes *shapes = shapes_weigh(&sample);
    gsl_rng *rng = shapes ? gsl_rng_alloc(gsl_rng_taus2) : NULL;
    if (!rng) {
        shapes_free(shapes);
        return reject(error, "no memory to fit a curve");
    }
    gsl_rng_set(rng, 1);
    bootstrap(knee, &sample, shapes, rng);
    gsl_rng_free(rng);
    shapes_free(shapes);
    knee->level = KNEE_LEVEL * knee->best;
    return true;
}

/* Fits 1 / y, or the drop from the highest mean if y touches zero. */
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
    if (knee->finding == KNEE_NOT_POSITIVE) /* there is no drop */
        knee->finding = KNEE_FLAT;
    return fitted;
}

bool knee_fit(struct knee *knee, const struct curve *curve, kw_error *error)
{
    *knee = (struct knee){KNEE_TOO_FEW, NAN, NAN, NAN, NAN, NAN, false, curve->direction};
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

static const struct {
    const char *name, *text;
} findings[FINDINGS] = {
    [KNEE_FOUND] = {"knee", "a knee"},
    [KNEE_FLAT] = {"flat", "no knee: the curve is flat, to within 10% or its noise"},
    [KNEE_FALLING] = {"falling", "no knee: the curve starts near its best and gets worse"},
    [KNEE_RISING] = {"rising", "no knee: the curve is still improving where the data end"},
    [KNEE_TOO_FEW] = {"too-few-points", "no knee: a fit needs at least 4 values of x"},
    [KNEE_NOT_POSITIVE] = {"not-positive", "no knee: the curve never rises above zero"},
};

const char *knee_finding_name(enum knee_finding finding)
{
    return findings[finding].name;
}

const char *knee_finding_text(enum knee_finding finding)
{
    return findings[finding].text;
}
