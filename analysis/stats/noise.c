#include "analysis/stats/noise.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

/* Noise does not vanish as y nears 0. So when noise is estimated, y counts as at least this share
 * of the highest y. */
static const double LOWEST_LEVEL = 0.2;
/* Noise is estimated from repeated runs only if they have at least this many degrees of freedom. */
static const double ENOUGH_FREEDOM = 4;
/* A point's variance blends its own scatter with that of the whole curve, which counts as this many
 * degrees of freedom. So a disturbed run lowers its point's weight, while three runs that agree by
 * luck hardly raise it. */
static const double CURVE_FREEDOM = 8;
/* The noise estimate counts as at most this many degrees of freedom, since noise varies along a
 * curve. */
static const double MOST_FREEDOM = 30;
/* When noise is judged from neighbouring points, those above this share of the highest y are
 * preferred, since only their noise can move the knee. */
static const double UPPER_PART = 0.5;
/* With fewer than FEW_POINTS points, a bend in the curve would be mistaken for noise, so the
 * estimated deviation is capped at SPARSE_NOISE. A later fit can still find more noise. */
static const size_t FEW_POINTS = 8;
static const double SPARSE_NOISE = 0.02;
/* The median absolute value of a standard normal deviate. */
static const double MEDIAN_SIZE = 0.6745;

double noise_share(double y, double power)
{
    return pow(fmax(fabs(y), LOWEST_LEVEL), power);
}

static double share_at(const struct noise *noise, const struct point *point, double power)
{
    return noise_share(point->mean / noise->y_unit, power);
}

static double own_squares(const struct noise *noise, const struct point *point)
{
    return point->count > 1
               ? (double)(point->count - 1) * gsl_pow_2(point->deviation / noise->y_unit)
               : 0;
}

/* Chooses whether the variance grows as y to the power 0 (constant noise), 1 or 2 (proportional
 * noise). It takes 1 unless the repetitions make another power clearly likelier. */
static void combine_repetitions(struct noise *noise)
{
    const struct point *points = noise->curve->points, *end = points + noise->curve->count;
    double least = INFINITY;
    for (int power = 0; power <= 2; power++) {
        double squares = 0, deviance = power == 1 ? 0 : 2;
        for (const struct point *point = points; point < end; point++) {
            squares += own_squares(noise, point) / share_at(noise, point, power);
            deviance += (double)(point->count - 1) * log(share_at(noise, point, power));
        }
        if (squares == 0)
            return;
        deviance += noise->freedom * log(squares);
        if (!(deviance >= least)) {
            least = deviance;
            noise->power = power;
            noise->squares = squares;
        }
    }
}

/* Returns how far a point is from the line through its neighbours, scaled to one run's
 * deviation. */
static double roughness(const struct noise *noise, const struct point *point)
{
    const double next = (point->x - point[-1].x) / (point[1].x - point[-1].x), last = 1 - next;
    const double gap = point->mean / noise->y_unit - last * (point[-1].mean / noise->y_unit) -
                       next * (point[1].mean / noise->y_unit);
    const double spread = 1 / (double)point->count + last * last / (double)point[-1].count +
                          next * next / (double)point[1].count;
    return fabs(gap) / sqrt(spread * share_at(noise, point, noise->power));
}

/* Estimates the noise from how far each point lies from the line through its neighbours. It takes
 * the median, which a few steps and corners do not disturb. */
static bool judge_from_neighbours(struct noise *noise)
{
    const struct curve *curve = noise->curve;
    double *sizes = calloc(curve->count, sizeof *sizes);
    if (!sizes)
        return false;
    size_t count = 0;
    for (size_t i = 1; i + 1 < curve->count; i++)
        if (fabs(curve->points[i].mean) >= UPPER_PART * noise->y_unit)
            sizes[count++] = roughness(noise, &curve->points[i]);
    if (count < 3)
        for (count = 0; count + 2 < curve->count; count++)
            sizes[count] = roughness(noise, &curve->points[count + 1]);
    const double deviation = gsl_stats_median(sizes, 1, count) / MEDIAN_SIZE;
    noise->variance = gsl_pow_2(count < FEW_POINTS ? fmin(deviation, SPARSE_NOISE) : deviation);
    /* Each point counts as half a degree of freedom, because adjacent distances share points, and a
     * median is less precise than a mean. */
    noise->variance_freedom = (double)count / 2;
    free(sizes);
    return true;
}

bool noise_measure(struct noise *noise, const struct curve *curve, double y_unit)
{
    *noise = (struct noise){.curve = curve, .y_unit = y_unit, .power = 1};
    for (size_t i = 0; i < curve->count; i++)
        noise->freedom += (double)(curve->points[i].count - 1);
    combine_repetitions(noise);
    noise->repeated = noise->freedom >= ENOUGH_FREEDOM;
    if (noise->repeated) {
        noise->variance = noise->squares / noise->freedom;
        noise->variance_freedom = noise->freedom;
    } else if (!judge_from_neighbours(noise)) {
        return false;
    }
    const bool exact = noise->variance <= LEAST_NOISE * LEAST_NOISE;
    noise->variance_freedom =
        exact ? MOST_FREEDOM : fmin(fmax(noise->variance_freedom, ENOUGH_FREEDOM), MOST_FREEDOM);
    noise->variance = fmax(noise->variance, LEAST_NOISE * LEAST_NOISE);
    return true;
}

double noise_at(const struct noise *noise, size_t point)
{
    const struct point *at = &noise->curve->points[point];
    const double runs = (double)at->count;
    const double usual = noise->variance * share_at(noise, at, noise->power);
    if (!noise->repeated)
        return usual / runs;
    return (CURVE_FREEDOM * usual + own_squares(noise, at)) / (CURVE_FREEDOM + runs - 1) / runs;
}
