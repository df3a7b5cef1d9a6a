#include "analysis/stats/smooth.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_randist.h>

enum {
    BISECTIONS = 16,
    /* The true noise may be some multiple of its estimate. This many multiples are tried on each
     * side of 1. */
    FACTORS = 60
};

/* When the noise is known from repeated runs, a shape is rejected if its mean squared weighted
 * residual is above this value. */
static const double MOST_MISFIT = 2;
/* The step between the logarithms of the noise multiples that are tried. */
static const double FACTOR_STEP = 0.1;
/* Nothing was measured between two points, so a knee midway between them is uncertain by this share
 * of their distance. */
static const double GAP_DOUBT = 0.06;

static double log_sum(double one, double other)
{
    return fmax(one, other) + log1p(exp(-fabs(one - other)));
}

/* Returns the log probability density of the residuals, integrated over an unknown factor that
 * scales all the noise. `tilt` is added to the power of y with which the noise grows. */
static double residual_evidence(const struct sample *sample, const double *residuals, double tilt)
{
    double noise[SAMPLE_MAX_POINTS], evidence = -INFINITY;
    for (size_t i = 0; i < sample->count; i++)
        noise[i] = sample->noise[i] * noise_share(sample->y[i], tilt);
    const double half = sample->noise_freedom / 2;
    for (int step = -FACTORS; step <= FACTORS; step++) {
        const double factor = exp(step * FACTOR_STEP);
        double sum = log(gsl_ran_gamma_pdf(1 / factor, half, 1 / half) / factor * FACTOR_STEP);
        if (isinf(sum))
            continue;
        for (size_t i = 0; i < sample->count; i++) {
            const double variance = factor * noise[i] + sample->slack[i] + sample->low_variance[i];
            sum -= (log(2 * M_PI * variance) + residuals[i] * residuals[i] / variance) / 2;
        }
        evidence = log_sum(evidence, sum);
    }
    return evidence;
}

double smooth_evidence(const struct sample *sample, const struct shapes *shapes)
{
    const struct shape best = shapes_best(shapes);
    if (sample->noise_known && best.squares > MOST_MISFIT * (double)sample->count)
        return -INFINITY;
    double residuals[SAMPLE_MAX_POINTS];
    for (size_t i = 0; i < sample->count; i++)
        residuals[i] = sample->y[i] - shape_at(shapes, &best, sample->x[i]);
    double evidence = residual_evidence(sample, residuals, 0);
    for (int tilt = -1; !sample->noise_known && tilt <= 1; tilt += 2)
        evidence = fmax(evidence, residual_evidence(sample, residuals, tilt) - M_LN2);
    return evidence + shapes_log_odds(shapes);
}

/* The curve that one round of the bootstrap picks: a shape, and its y at each point. */
struct fit {
    const struct sample *sample;
    const struct shapes *shapes;
    struct shape shape;
    double bend; /* A random amount that shifts the knee between the two points round it. */
    double level[SAMPLE_MAX_POINTS];
};

static void resample(struct fit *fit, double uniform, gsl_rng *rng)
{
    const struct sample *sample = fit->sample;
    fit->shape = shapes_draw(fit->shapes, uniform);
    fit->bend = gsl_ran_gaussian_ziggurat(rng, 4 * GAP_DOUBT);
    double freedom, y[SAMPLE_MAX_POINTS];
    const double squares = shape_noise(fit->shapes, &fit->shape, &freedom);
    const double variance = squares / gsl_ran_chisq(rng, freedom);
    for (size_t i = 0; i < sample->count; i++)
        y[i] = sample->y[i] + gsl_ran_gaussian_ziggurat(rng, sqrt(variance / sample->weight[i]));
    shape_refit(fit->shapes, &fit->shape, y);
    for (size_t i = 0; i < sample->count; i++)
        fit->level[i] = shape_at(fit->shapes, &fit->shape, sample->x[i]);
}

/* Returns the x at which the fit reaches `target`, between point `after` and the point before. */
static double crossing(const struct fit *fit, size_t after, double target)
{
    const double start = fit->sample->x[after - 1], width = fit->sample->x[after] - start;
    double low = 0, high = 1;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;
        const double y = shape_at(fit->shapes, &fit->shape, start + middle * width);
        if (y < target)
            low = middle;
        else
            high = middle;
    }
    return start + (high + fit->bend * high * (1 - high)) * width;
}

static struct round read_fit(const struct fit *fit)
{
    const struct sample *sample = fit->sample;
    struct round round;
    const size_t first = round_read(&round, sample, fit->level), last = sample->count - 1;
    if (first == 0)
        return round;
    round.x = round.low = round.high = crossing(fit, first, KNEE_LEVEL * round.best);
    const double gain = shape_at(fit->shapes, &fit->shape, sample->x[last]) -
                        shape_at(fit->shapes, &fit->shape, sample->x[last - 1]);
    round.climbs = first == last || gap_climbs(sample, last, gain, round.best);
    if (round.climbs)
        round.finding = KNEE_RISING;
    return round;
}

void smooth_rounds(struct round *rounds, size_t count, const struct sample *sample,
                   const struct shapes *shapes, gsl_rng *rng)
{
    struct fit fit = {.sample = sample, .shapes = shapes};
    for (size_t i = 0; i < count; i++) {
        /* Evenly spaced values stand in for random ones, so that each shape gets exactly its share
         * of the bootstrap's rounds. */
        resample(&fit, ((double)i + 0.5) / (double)count, rng);
        rounds[i] = read_fit(&fit);
    }
}
