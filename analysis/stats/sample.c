#include "analysis/stats/sample.h"

#include <math.h>

static const double SMALLEST_STEP = 1e-7; /* of the range of x */
static const double LOWEST_LEVEL = 0.2;   /* of the highest: noise does not vanish with y */
/* Of the highest y. No listed shape is exact, so no mean may bind the fit more tightly. */
static const double SHAPE_ERROR = 0.008;
/* The drop, as a share, from which a curve counts as fallen. */
static const double FALLEN = 0.08;
/* Once a curve has dropped for good by FALLEN, this share of any further drop is in doubt too.
 * Otherwise the rise would be bent to suit the far end of a fall. */
static const double FALL_ERROR = 0.25;
static const double USUAL_NOISE = 0.03; /* to set against that doubt, if nothing is repeated */
/* A point's own scatter counts against this many degrees of freedom of the whole curve's, so that
 * a disturbed run lowers its point's weight and three lucky ones hardly raise it. */
static const double POOLED_FREEDOM = 8;

static const double ENOUGH_FREEDOM = 4; /* for repetitions to give the noise */

struct scatter {
    double runs[SAMPLE_MAX_POINTS], squares[SAMPLE_MAX_POINTS];
};

/* On a dense curve, neighbours on a logarithmic axis are merged as if they were repetitions. */
static void gather(struct sample *sample, struct scatter *scatter, const struct curve *curve)
{
    const double bins_per_log = (SAMPLE_MAX_POINTS - 1) / log1p(1 / sample->step);
    size_t last_bin = SIZE_MAX;
    for (size_t i = 0; i < curve->count; i++) {
        const struct point *point = &curve->points[i];
        const double x = (point->x - sample->origin) / sample->x_unit;
        const size_t bin = curve->count <= SAMPLE_MAX_POINTS
                               ? i
                               : (size_t)(log1p(x / sample->step) * bins_per_log);
        sample->count += bin != last_bin;
        last_bin = bin;
        const size_t at = sample->count - 1;
        const double runs = (double)point->count, share = runs / (scatter->runs[at] + runs);
        const double gap = point->mean / sample->y_unit - sample->y[at];
        if (point->count > 1)
            scatter->squares[at] += (runs - 1) * pow(point->deviation / sample->y_unit, 2);
        scatter->squares[at] += gap * gap * scatter->runs[at] * share;
        scatter->runs[at] += runs;
        sample->x[at] += (x - sample->x[at]) * share;
        sample->y[at] += gap * share;
        sample->scatter_freedom += runs;
    }
    sample->scatter_freedom -= (double)sample->count;
}

static double level(const struct sample *sample, size_t i, double power)
{
    return pow(fmax(fabs(sample->y[i]), LOWEST_LEVEL), power);
}

static double pooled_variance(const struct sample *sample, const struct scatter *scatter,
                              double power)
{
    double squares = 0;
    for (size_t i = 0; i < sample->count; i++)
        squares += scatter->squares[i] / level(sample, i, power);
    return squares > 0 ? squares / sample->scatter_freedom : 0;
}

/* Variance goes as y to the power 0 (constant noise), 2 (proportional noise) or 1. The middle
 * stands unless the repetitions make another clearly likelier. */
static double variance_power(const struct sample *sample, const struct scatter *scatter)
{
    double best = 1, least = INFINITY;
    for (int power = 0; power <= 2 && pooled_variance(sample, scatter, 0) > 0; power++) {
        double deviance = sample->scatter_freedom * log(pooled_variance(sample, scatter, power));
        for (size_t i = 0; i < sample->count; i++)
            deviance += (scatter->runs[i] - 1) * log(level(sample, i, power));
        deviance += power == 1 ? 0 : 2;
        if (deviance < least) {
            least = deviance;
            best = power;
        }
    }
    return best;
}

static bool weigh(struct sample *sample, const struct scatter *scatter)
{
    const double power = variance_power(sample, scatter);
    const double pooled = pooled_variance(sample, scatter, power);
    const double least = SHAPE_ERROR * SHAPE_ERROR;
    sample->noise_known = sample->scatter_freedom >= ENOUGH_FREEDOM;
    sample->scatter =
        sample->noise_known ? sample->scatter_freedom : pooled * sample->scatter_freedom;
    sample->least_variance = sample->noise_known ? 0 : least;
    double highest_later = -1;
    for (size_t i = sample->count; i-- > 0;) {
        highest_later = fmax(highest_later, sample->y[i]);
        const double doubt = pow(FALL_ERROR * fmax(1 - FALLEN - highest_later, 0), 2);
        const double runs = scatter->runs[i], usual = level(sample, i, power);
        const double variance =
            (POOLED_FREEDOM * pooled * usual + scatter->squares[i]) / (POOLED_FREEDOM + runs - 1);
        sample->weight[i] = sample->noise_known
                                ? 1 / (variance / runs + least + doubt)
                                : 1 / (usual / runs + doubt / (USUAL_NOISE * USUAL_NOISE));
    }
    return isfinite(pooled);
}

bool sample_prepare(struct sample *sample, const struct curve *curve)
{
    const struct point *points = curve->points;
    *sample =
        (struct sample){.origin = points[0].x, .x_unit = points[curve->count - 1].x - points[0].x};
    for (size_t i = 0; i < curve->count; i++)
        sample->y_unit = fmax(sample->y_unit, fabs(points[i].mean));
    if (!isfinite(sample->x_unit) || !isfinite(sample->y_unit))
        return false;
    if (sample->y_unit == 0)
        sample->y_unit = 1;
    sample->step = fmax((points[1].x - points[0].x) / sample->x_unit, SMALLEST_STEP);

    struct scatter scatter = {0};
    gather(sample, &scatter, curve);
    return weigh(sample, &scatter);
}
