#include "analysis/stats/shapes.h"

#include <gsl/gsl_math.h>
#include <stdlib.h>

enum family {
    WEIBULL, /* With power 1, this is an exponential approach. */
    HILL,    /* With power 1, this is a hyperbola. */
    /* An S-shaped rise, steepest at `power` times its width. With power 0, it is a hyperbolic
     * tangent. */
    LOGISTIC,
    RAMP,    /* The rise is a power of x until it turns flat. */
    LOG_RAMP /* The rise is log(1 + power * x) until it turns flat. */
};

static const struct form {
    enum family family;
    double power;
} forms[] = {{WEIBULL, 0.7}, {WEIBULL, 1},  {WEIBULL, 1.4},  {WEIBULL, 2},  {WEIBULL, 4},
             {HILL, 1},      {HILL, 1.5},   {HILL, 2},       {HILL, 4},     {LOGISTIC, 0},
             {LOGISTIC, 1},  {LOGISTIC, 2}, {LOGISTIC, 3.5}, {LOGISTIC, 6}, {RAMP, 1},
             {RAMP, 0.5},    {LOG_RAMP, 30}};

enum fall {
    FALL_LOGARITHMIC,
    FALL_LINEAR,
    FALL_GENTLE, /* The gentle and the steep fall level off. */
    FALL_STEEP,
    FALL_KINDS
};

enum {
    FORMS = sizeof forms / sizeof *forms,
    SCALES = 256,
    ONSETS = 12,
    RISES = 1 + FORMS * SCALES,
    FALLS = 1 + FALL_KINDS * ONSETS,
    CANDIDATES = RISES * FALLS
};

/* The widths tried for a rise run from the first gap in x divided by this factor to the last x
 * multiplied by it. */
static const double SCALE_MARGIN = 8;
/* The prior odds that a curve falls after its rise. They are low because a rise with a fall can
 * also mimic a slower rise. */
static const double FALL_ODDS = 0.2;
/* The largest rise or fall that a shape may have, as a multiple of the highest y. A larger rise and
 * fall would only cancel each other. */
static const double MOST_CHANGE = 3;
/* A candidate shape is ignored if its log weight is this far below the best. All such shapes
 * together would get less than one round of the bootstrap. */
static const double NEGLIGIBLE = 20;

/* A term is the rise or the fall of a shape. `value` holds it at each of the sample's points, less
 * its weighted mean, and multiplied by the square root of the point's weight. */
struct term {
    double value[SAMPLE_MAX_POINTS];
    double mean, squares, range;
};

/* The dot products of y with a shape's rise and with its fall. They are kept because many candidate
 * shapes share a rise or a fall. */
struct products {
    double rise, fall;
};

struct shapes {
    const struct sample *sample;
    double root_weight[SAMPLE_MAX_POINTS], total_weight;
    double scales[SCALES], onsets[ONSETS];
    struct term falls[FALLS];
    size_t best;
    double log_odds;
    double cumulative[CANDIDATES];
};

static double rise_at(const struct shapes *shapes, size_t rise, double x)
{
    if (rise == 0)
        return 0;
    const struct form *form = &forms[(rise - 1) / SCALES];
    const double t = x / shapes->scales[(rise - 1) % SCALES];
    if (form->family == LOG_RAMP)
        return log1p(form->power * fmin(t, 1));
    if (form->family == LOGISTIC)
        return 1 / (1 + exp(form->power - (form->power + 2) * t));
    const double power = pow(t, form->power);
    if (form->family == WEIBULL)
        return -expm1(-power);
    return form->family == HILL ? power / (1 + power) : fmin(power, 1);
}

static double fall_at(const struct shapes *shapes, size_t fall, double x)
{
    if (fall == 0)
        return 0;
    const enum fall kind = (enum fall)((fall - 1) / ONSETS);
    const double t = x / shapes->onsets[(fall - 1) % ONSETS];
    if (kind == FALL_GENTLE)
        return t / (4 + t);
    if (kind == FALL_STEEP)
        return gsl_pow_3(t) / (8 + gsl_pow_3(t));
    return t <= 1 ? 0 : kind == FALL_LINEAR ? t - 1 : log(t);
}

static double dot(const struct shapes *shapes, const struct term *one, const struct term *other)
{
    double sum = 0;
    for (size_t i = 0; i < shapes->sample->count; i++)
        sum += one->value[i] * other->value[i];
    return sum;
}

static void make_term(const struct shapes *shapes, struct term *term, const double *values)
{
    const struct sample *sample = shapes->sample;
    term->mean = 0;
    for (size_t i = 0; i < sample->count; i++)
        term->mean += sample->weight[i] * values[i] / shapes->total_weight;
    for (size_t i = 0; i < sample->count; i++)
        term->value[i] = (values[i] - term->mean) * shapes->root_weight[i];
    term->squares = dot(shapes, term, term);
    term->range = values[sample->count - 1] - values[0];
}

static void tabulate(const struct shapes *shapes, struct term *term,
                     double (*at)(const struct shapes *, size_t, double), size_t which)
{
    double values[SAMPLE_MAX_POINTS] = {0};
    for (size_t i = 0; i < shapes->sample->count; i++)
        values[i] = at(shapes, which, shapes->sample->x[i]);
    make_term(shapes, term, values);
}

/* Fits the shape by least squares, after making its fall term orthogonal to its rise term. Returns
 * the sum of squares of that orthogonal part. If it is about 0, the data cannot tell the fall from
 * the rise, and the fall is left out. */
static double solve(const struct shapes *shapes, struct shape *shape, const struct term *rise,
                    const struct term *y, struct products products)
{
    const struct term *fall = &shapes->falls[shape->fall];
    const double inverse = rise->squares > 0 ? 1 / rise->squares : 0;
    const double rise_y = products.rise, rise_fall = dot(shapes, rise, fall);
    const double fall_y = products.fall - rise_fall * rise_y * inverse;
    const double left = fall->squares - rise_fall * rise_fall * inverse;
    const bool distinct = left > 1e-9 * fall->squares;
    shape->loss = distinct ? -fall_y / left : 0;
    shape->gain = (rise_y + shape->loss * rise_fall) * inverse;
    shape->base = y->mean - shape->gain * rise->mean + shape->loss * fall->mean;
    shape->squares = fmax(y->squares - rise_y * rise_y * inverse + shape->loss * fall_y, 0);
    return distinct ? left : 0;
}

double shape_noise(const struct shapes *shapes, const struct shape *shape, double *freedom)
{
    const struct sample *sample = shapes->sample;
    *freedom = fmax((double)sample->count + sample->scatter_freedom - 1 - (shape->rise > 0) -
                        (shape->fall > 0),
                    1);
    return shape->squares + sample->scatter + *freedom * sample->least_variance;
}

/* Returns the prior odds of a shape's rise or fall. They are shared among `choices` alternatives,
 * and shrink as the data confine the term's `size` more narrowly. Returns 0 for a size that is
 * ruled out. */
static double term_odds(double size, const struct term *term, double squares, double variance,
                        double choices)
{
    if (!(size > 0 && size * term->range < MOST_CHANGE && squares > 0))
        return 0;
    return fmin(term->range * sqrt(2 * M_PI * variance / squares), 1) / choices;
}

/* Returns the p for which a shape's likelihood is proportional to its sum of squares raised to
 * -p. */
static double exponent(const struct shapes *shapes)
{
    return ((double)shapes->sample->count + shapes->sample->scatter_freedom - 1) / 2;
}

/* Returns a shape's log likelihood, with the linear terms and the noise integrated out. */
static double log_weight(const struct shapes *shapes, const struct shape *shape,
                         const struct term *rise, double left)
{
    double freedom, odds = 1;
    const double squares = shape_noise(shapes, shape, &freedom), variance = squares / freedom;
    if (shape->rise)
        odds *= term_odds(shape->gain, rise, rise->squares, variance, RISES - 1);
    if (shape->fall)
        odds *= FALL_ODDS *
                term_odds(shape->loss, &shapes->falls[shape->fall], left, variance, FALLS - 1);
    return odds > 0 ? log(odds) - exponent(shapes) * log(squares) : -INFINITY;
}

static void lay_out(struct shapes *shapes)
{
    const struct sample *sample = shapes->sample;
    for (size_t i = 0; i < sample->count; i++) {
        shapes->root_weight[i] = sqrt(sample->weight[i]);
        shapes->total_weight += sample->weight[i];
    }
    const double least = sample->step / SCALE_MARGIN;
    for (size_t i = 0; i < SCALES; i++)
        shapes->scales[i] = least * pow(SCALE_MARGIN / least, (double)i / (SCALES - 1));
    for (size_t i = 0; i < ONSETS; i++)
        shapes->onsets[i] = pow(sample->step, 1 - (double)i / ONSETS);
    for (size_t fall = 0; fall < FALLS; fall++)
        tabulate(shapes, &shapes->falls[fall], fall_at, fall);
}

struct shapes *shapes_weigh(const struct sample *sample)
{
    struct shapes *shapes = calloc(1, sizeof *shapes);
    if (!shapes)
        return NULL;
    shapes->sample = sample;
    lay_out(shapes);
    struct term y, rise;
    make_term(shapes, &y, sample->y);
    double *weights = shapes->cumulative, fall_y[FALLS], rise_y = 0, hopeless = INFINITY, freedom;
    for (size_t fall = 0; fall < FALLS; fall++)
        fall_y[fall] = dot(shapes, &shapes->falls[fall], &y);
    for (size_t i = 0; i < CANDIDATES; i++) {
        struct shape shape = {.rise = i / FALLS, .fall = i % FALLS};
        if (shape.fall == 0) {
            tabulate(shapes, &rise, rise_at, shape.rise);
            rise_y = dot(shapes, &rise, &y);
        }
        const double left =
            solve(shapes, &shape, &rise, &y, (struct products){rise_y, fall_y[shape.fall]});
        weights[i] = shape_noise(shapes, &shape, &freedom) > hopeless
                         ? -INFINITY
                         : log_weight(shapes, &shape, &rise, left);
        if (weights[i] > weights[shapes->best]) {
            shapes->best = i;
            hopeless = exp((NEGLIGIBLE - weights[i]) / exponent(shapes));
        }
    }
    const double most = weights[shapes->best];
    double sum = 0;
    for (size_t i = 0; i < CANDIDATES; i++) {
        if (most - weights[i] < NEGLIGIBLE)
            sum += exp(weights[i] - most);
        shapes->cumulative[i] = sum;
    }
    const struct shape best = shapes_best(shapes);
    const double squares = shape_noise(shapes, &best, &freedom);
    shapes->log_odds = most + log(sum) + exponent(shapes) * log(squares) +
                       log(2 * M_PI * squares / freedom / shapes->total_weight) / 2;
    return shapes;
}

double shapes_log_odds(const struct shapes *shapes)
{
    return shapes->log_odds;
}

void shapes_free(struct shapes *shapes)
{
    free(shapes);
}

void shape_refit(const struct shapes *shapes, struct shape *shape, const double *y)
{
    struct term values, rise;
    make_term(shapes, &values, y);
    tabulate(shapes, &rise, rise_at, shape->rise);
    solve(shapes, shape, &rise, &values,
          (struct products){dot(shapes, &rise, &values),
                            dot(shapes, &shapes->falls[shape->fall], &values)});
}

static struct shape candidate(const struct shapes *shapes, size_t index)
{
    struct shape shape = {.rise = index / FALLS, .fall = index % FALLS};
    shape_refit(shapes, &shape, shapes->sample->y);
    return shape;
}

struct shape shapes_best(const struct shapes *shapes)
{
    return candidate(shapes, shapes->best);
}

struct shape shapes_draw(const struct shapes *shapes, double uniform)
{
    const double target = uniform * shapes->cumulative[CANDIDATES - 1];
    size_t low = 0, high = CANDIDATES - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (shapes->cumulative[middle] > target)
            high = middle;
        else
            low = middle + 1;
    }
    return candidate(shapes, low);
}

double shape_at(const struct shapes *shapes, const struct shape *shape, double x)
{
    return shape->base + shape->gain * rise_at(shapes, shape->rise, x) -
           shape->loss * fall_at(shapes, shape->fall, x);
}
