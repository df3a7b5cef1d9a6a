#include "analysis/stats/sample.h"

#include "base/text/reject.h"
#include <gsl/gsl_math.h>
#include <stdlib.h>

/* The first gap in x counts as at least this share of the range of x. */
static const double SMALLEST_STEP = 1e-7;
/* No candidate shape in shapes.c is exact, so a fit may miss any mean by this share of the highest
 * y. */
static const double SHAPE_ERROR = 0.008;
/* A curve counts as having fallen from its peak once it stays below the peak by this share of the
 * highest y. */
static const double FALLEN = 0.08;
/* After a curve has fallen from its peak, a fit may also miss a point by this share of any further
 * drop. Otherwise the fitted rise would be distorted to suit the far end of the fall. */
static const double FALL_ERROR = 0.25;
/* Without repeated runs, this standard deviation is assumed when weighting the points after a
 * curve's peak. */
static const double USUAL_NOISE = 0.03;
/* A point below LOW_LEVEL times the highest y is treated as noisier, by LOW_ERROR times its
 * distance below that level. */
static const double LOW_LEVEL = 0.7, LOW_ERROR = 0.1;
/* If splitting a range of points in two lowers the sum of squares by this much, y really changes
 * there. Noise would not do so, even among 100,000 points. */
static const double REAL_CHANGE = 40;

/* Running sums. Entry i of an array of them covers the points before point i. */
struct sums {
    double runs, x, y, noise;
};

/* A bin is a range of points that are merged into one. `cut` is the best place to split it, and
 * `saving` is how much that split would lower the sum of squares. */
struct bin {
    size_t start, end, cut;
    double saving;
};

static struct bin make_bin(const struct sums *sums, size_t start, size_t end)
{
    struct bin bin = {start, end, (start + end) / 2, 0};
    const struct sums *first = &sums[start], *last = &sums[end];
    const double runs = last->runs - first->runs, noise = (last->noise - first->noise) / runs;
    for (const struct sums *cut = first + 1; cut < last; cut++) {
        const double left = cut->runs - first->runs, right = runs - left;
        const double gap = (cut->y - first->y) / left - (last->y - cut->y) / right;
        const double saving = gap * gap * left * right / runs / noise;
        if (saving > fmax(bin.saving, REAL_CHANGE))
            bin = (struct bin){start, end, (size_t)(cut - sums), saving};
    }
    return bin;
}

/* Splits the points into bins. Two cuts in three go to the clearest change, if there is one, so
 * that no step is averaged away. The others halve the longest bin. */
static void cut_bins(struct bin *bins, const struct sums *sums, size_t points)
{
    bins[0] = make_bin(sums, 0, points);
    for (size_t count = 1; count < SAMPLE_MAX_POINTS; count++) {
        size_t longest = 0, clearest = 0;
        for (size_t i = 1; i < count; i++) {
            if (bins[i].end - bins[i].start > bins[longest].end - bins[longest].start)
                longest = i;
            if (bins[i].saving > bins[clearest].saving)
                clearest = i;
        }
        const bool change = count % 3 != 0 && bins[clearest].saving > 0;
        const size_t at = change ? clearest : longest;
        const struct bin old = bins[at];
        const size_t cut = change ? old.cut : (old.start + old.end) / 2;
        memmove(&bins[at + 1], &bins[at], (count - at) * sizeof *bins);
        bins[at] = make_bin(sums, old.start, cut);
        bins[at + 1] = make_bin(sums, cut, old.end);
    }
}

static bool merge_neighbours(struct sample *sample, const struct noise *noise)
{
    const struct curve *curve = noise->curve;
    struct sums *sums = calloc(curve->count + 1, sizeof *sums);
    if (!sums)
        return false;
    for (size_t i = 0; i < curve->count; i++) {
        const struct point *point = &curve->points[i];
        const double runs = (double)point->count;
        sums[i + 1] = (struct sums){
            sums[i].runs + runs, sums[i].x + runs * ((point->x - sample->origin) / sample->x_unit),
            sums[i].y + runs * (point->mean / sample->y_unit),
            sums[i].noise + runs * runs * noise_at(noise, i)};
    }
    struct bin bins[SAMPLE_MAX_POINTS];
    cut_bins(bins, sums, curve->count);
    for (size_t i = 0; i < SAMPLE_MAX_POINTS; i++) {
        const struct sums *first = &sums[bins[i].start], *last = &sums[bins[i].end];
        const double runs = last->runs - first->runs;
        sample->x[i] = (last->x - first->x) / runs;
        sample->y[i] = (last->y - first->y) / runs;
        sample->noise[i] = fmax(last->noise - first->noise, GSL_DBL_EPSILON) / (runs * runs);
    }
    sample->count = SAMPLE_MAX_POINTS;
    free(sums);
    return true;
}

static void weigh(struct sample *sample, const struct noise *noise)
{
    const double least = SHAPE_ERROR * SHAPE_ERROR;
    sample->noise_freedom = noise->variance_freedom;
    sample->noise_known = noise->repeated;
    sample->scatter_freedom = noise->freedom;
    sample->scatter = noise->repeated ? noise->freedom : noise->squares;
    sample->least_variance = noise->repeated ? 0 : least;
    double highest = -1, highest_later = -1;
    for (size_t i = 0; i < sample->count; i++)
        highest = fmax(highest, sample->y[i]);
    for (size_t i = sample->count; i-- > 0;) {
        highest_later = fmax(highest_later, sample->y[i]);
        const double doubt = gsl_pow_2(FALL_ERROR * fmax(highest - FALLEN - highest_later, 0));
        sample->low_variance[i] = gsl_pow_2(LOW_ERROR * fmax(LOW_LEVEL - sample->y[i], 0));
        sample->slack[i] = least + doubt;
        sample->weight[i] = 1 / (noise->repeated ? sample->noise[i] + sample->slack[i]
                                                 : sample->noise[i] / noise->variance +
                                                       doubt / (USUAL_NOISE * USUAL_NOISE));
    }
}

bool sample_prepare(struct sample *sample, const struct curve *curve, kw_error *error)
{
    const struct point *points = curve->points;
    *sample =
        (struct sample){.origin = points[0].x, .x_unit = points[curve->count - 1].x - points[0].x};
    for (size_t i = 0; i < curve->count; i++)
        sample->y_unit = fmax(sample->y_unit, fabs(points[i].mean));
    if (sample->y_unit == 0)
        sample->y_unit = 1;
    sample->step = fmax((points[1].x - points[0].x) / sample->x_unit, SMALLEST_STEP);

    struct noise noise;
    if (!noise_measure(&noise, curve, sample->y_unit))
        return reject(error, "no memory to fit a curve");
    if (!isfinite(sample->x_unit) || !isfinite(sample->y_unit) || !isfinite(noise.squares))
        return reject(error,
                      "a curve's numbers, or their spread, are beyond the limit of about 1e308");
    if (curve->count <= SAMPLE_MAX_POINTS) {
        for (size_t i = 0; i < curve->count; i++) {
            sample->x[i] = (points[i].x - sample->origin) / sample->x_unit;
            sample->y[i] = points[i].mean / sample->y_unit;
            sample->noise[i] = noise_at(&noise, i);
        }
        sample->count = curve->count;
    } else if (!merge_neighbours(sample, &noise)) {
        return reject(error, "no memory to fit a curve");
    }
    weigh(sample, &noise);
    return true;
}
