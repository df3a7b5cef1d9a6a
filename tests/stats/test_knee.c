/* The knee's error and its interval's coverage, on noisy curves whose knee is known.
 * KNEE_CURVES sets the number of curves in each cell of the table that this prints. */
#include "analysis/stats/knee.h"
#include "base/text/number.h"
#include "tests/support/harness.h"
#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

enum {
    MOST_POINTS = 2000,
    MOST_RUNS = 10,
    MOST_CURVES = 1000
};

typedef double shape_fn(double t);

static double exponential(double t)
{
    return 1 - 0.8 * exp(-t);
}

static double corner(double t)
{
    return fmin(0.2 + 0.4 * t, 1);
}

static double hyperbola(double t)
{
    return 0.1 + 0.9 * t / (t + 0.3);
}

/* The fit's own list has none of the rest. */
static double gompertz(double t)
{
    return exp(-3 * exp(-1.5 * t));
}

static double two_slopes(double t)
{
    return fmin(fmin(0.1 + t, 0.6 + t / 6), 1);
}

static double logistic(double t)
{
    return 1 / (1 + exp(3 - 3 * t));
}

static double rise_and_fall(double t)
{
    return exponential(t) / (1 + t / 80);
}

static double rise_and_cliff(double t)
{
    return (0.15 + 0.85 * tanh(t * 0.7)) * (0.5 + 0.5 / (1 + pow(t / 20, 4)));
}

static const struct {
    const char *name;
    shape_fn *at;
} shapes[] = {{"exponential", exponential},     {"corner", corner},
              {"hyperbola", hyperbola},         {"logistic", logistic},
              {"Gompertz", gompertz},           {"two slopes", two_slopes},
              {"rise and fall", rise_and_fall}, {"rise and cliff", rise_and_cliff}};

struct design {
    double noise; /* the deviation of a run, as a share of its level */
    size_t runs;
    double step; /* of an even grid to 4096; 0 for 0, 2, 4, 8 ... 4096 */
};

static gsl_rng *rng;

static struct curve make_curve(shape_fn *shape, double scale, struct design design)
{
    static struct point points[MOST_POINTS];
    struct curve curve = {.points = points};
    for (double x = 0; x <= 4096; curve.count++) {
        double values[MOST_RUNS];
        for (size_t run = 0; run < design.runs; run++)
            values[run] = 1e6 * shape(x / scale) * (1 + gsl_ran_gaussian(rng, design.noise));
        points[curve.count].x = x;
        point_summarise(&points[curve.count], values, design.runs);
        x = design.step > 0 ? x + design.step : fmax(2 * x, 2);
    }
    return curve;
}

static struct knee fit(shape_fn *shape, double scale, struct design design)
{
    const struct curve curve = make_curve(shape, scale, design);
    struct knee knee;
    assert_true(knee_fit(&knee, &curve, NULL));
    return knee;
}

/* By the definition, from the shape itself. */
static double true_knee(shape_fn *shape, double scale)
{
    double best = 0;
    for (int x = 0; x <= 4096; x++)
        best = fmax(best, shape(x / scale));
    int step = 0;
    while (shape(step * 0.02 / scale) < 0.9 * best)
        step++;
    return step * 0.02;
}

struct score {
    size_t curves, close, covered;
};

/* A curve on which no knee is found counts as a miss on both scores. */
static struct score study(struct design design, size_t curves, struct score *total)
{
    struct score all = {0};
    print_message("noise %.0f%%, %zu runs a point\n", 100 * design.noise, design.runs);
    for (size_t shape = 0; shape < LENGTH(shapes); shape++) {
        size_t close = 0, covered = 0;
        double errors[MOST_CURVES];
        for (size_t i = 0; i < curves; i++) {
            const double scale = 15 * pow(4, gsl_rng_uniform(rng));
            const double truth = true_knee(shapes[shape].at, scale);
            const struct knee knee = fit(shapes[shape].at, scale, design);
            errors[i] = knee.finding == KNEE_FOUND ? fabs(knee.x / truth - 1) : INFINITY;
            close += errors[i] <= 0.15;
            covered += knee.low <= truth && truth <= knee.high;
        }
        print_message("  %-15s median error %4.1f%%, within 15%% %3.0f%%, covered %3.0f%%\n",
                      shapes[shape].name, 100 * gsl_stats_median(errors, 1, curves),
                      100.0 * (double)close / (double)curves,
                      100.0 * (double)covered / (double)curves);
        all = (struct score){all.curves + curves, all.close + close, all.covered + covered};
    }
    total->curves += all.curves;
    total->covered += all.covered;
    return all;
}

static void estimates_are_close_and_intervals_cover(void **state UNUSED)
{
    static const struct {
        struct design design;
        double close; /* the least share of estimates within 15% */
    } cases[] = {{{0.01, 3, 0}, 0.95},
                 {{0.02, 5, 0}, 0.95},
                 {{0.02, 1, 0}, 0.8},
                 {{0.05, 5, 0}, 0.8},
                 {{0.10, 3, 0}, 0.4}};
    uint64_t curves = 6;
    const char *wish = getenv("KNEE_CURVES");
    assert_true(!wish || (read_count(wish, &curves) && curves > 0 && curves <= MOST_CURVES));
    struct score total = {0};
    size_t inaccurate = 0;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const struct score score = study(cases[i].design, curves, &total);
        inaccurate += (double)score.close < cases[i].close * (double)score.curves;
    }
    print_message("covered %zu of %zu\n", total.covered, total.curves);
    assert_int_equal(inaccurate, 0);
    assert_in_range(1000 * total.covered / total.curves, 900, 990);
}

static void exact_and_dense_curves_give_the_knee(void **state UNUSED)
{
    static const struct design designs[] = {{0, 1, 0}, {0, 3, 0}, {0.05, 1, 4}, {0.01, 3, 64}};
    for (size_t shape = 0; shape < LENGTH(shapes); shape++) {
        for (size_t i = 0; i < LENGTH(designs); i++) {
            const double truth = true_knee(shapes[shape].at, 50);
            const struct knee knee = fit(shapes[shape].at, 50, designs[i]);
            if (!(fabs(knee.x / truth - 1) <= 0.15))
                fail_msg("%s, design %zu: %g for %g", shapes[shape].name, i, knee.x, truth);
            assert_int_equal(knee.falls, shapes[shape].at == rise_and_fall ||
                                             shapes[shape].at == rise_and_cliff);
        }
    }
}

static double level(double t UNUSED)
{
    return 1;
}

static double line(double t)
{
    return 1 + t;
}

static double logarithm(double t)
{
    return log(2 + t);
}

static double decline(double t)
{
    return 1 / (1 + t / 20);
}

static double negative(double t)
{
    return exponential(t) - 2;
}

static void curves_without_a_knee_say_so(void **state UNUSED)
{
    static const struct {
        shape_fn *shape;
        enum knee_finding finding;
    } cases[] = {{level, KNEE_FLAT},       {line, KNEE_RISING},     {sqrt, KNEE_RISING},
                 {logarithm, KNEE_RISING}, {decline, KNEE_FALLING}, {negative, KNEE_NOT_POSITIVE}};
    static const struct design designs[] = {{0, 1, 0}, {0.03, 1, 0}, {0.05, 5, 0}, {0.03, 3, 256}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        for (size_t j = 0; j < LENGTH(designs); j++) {
            const struct knee knee = fit(cases[i].shape, 30, designs[j]);
            if (knee.finding != cases[i].finding)
                fail_msg("case %zu, design %zu: %s", i, j, knee_finding_name(knee.finding));
            assert_true(isnan(knee.x) && isnan(knee.low) && isnan(knee.high));
        }
    }
    assert_int_equal(fit(exponential, 30, (struct design){0, 3, 2048}).finding, KNEE_TOO_FEW);
}

static void one_disturbed_run_hardly_moves_the_knee(void **state UNUSED)
{
    const double truth = true_knee(exponential, 40);
    for (size_t at = 5; at < 13; at++) {
        const struct curve curve = make_curve(exponential, 40, (struct design){0.01, 5, 0});
        const double y = curve.points[at].mean;
        point_summarise(&curve.points[at], (double[]){y, y, y, y, 0.3 * y}, 5);
        struct knee knee;
        assert_true(knee_fit(&knee, &curve, NULL));
        if (!(fabs(knee.x / truth - 1) <= 0.15))
            fail_msg("disturbed at point %zu: %g for %g", at, knee.x, truth);
    }
}

static void the_answer_repeats_and_follows_the_units(void **state UNUSED)
{
    const struct curve curve = make_curve(exponential, 40, (struct design){0.05, 3, 0});
    struct knee first, again, moved;
    assert_true(knee_fit(&first, &curve, NULL));
    assert_true(knee_fit(&again, &curve, NULL));
    assert_true(first.x == again.x && first.low == again.low && first.high == again.high);
    for (size_t i = 0; i < curve.count; i++) {
        curve.points[i].x = 1025 + 64 * curve.points[i].x;
        curve.points[i].mean /= 1e9;
        curve.points[i].deviation /= 1e9;
    }
    assert_true(knee_fit(&moved, &curve, NULL));
    assert_true(fabs((moved.x - 1025) / 64 / first.x - 1) < 1e-3);
}

static void a_time_has_the_knee_of_its_rate(void **state UNUSED)
{
    struct curve curve = make_curve(exponential, 40, (struct design){0, 1, 0});
    const double truth = true_knee(exponential, 40);
    struct knee time, waste;
    curve.direction = LOWER_IS_BETTER;
    for (size_t i = 0; i < curve.count; i++)
        curve.points[i].mean = 5e6 / curve.points[i].mean;
    assert_true(knee_fit(&time, &curve, NULL));
    assert_true(time.low <= truth && truth <= time.high && fabs(time.x / truth - 1) < 0.05);
    assert_true(fabs(time.best - 5) < 0.05 && fabs(time.level - 5 / 0.9) < 0.05);

    for (size_t i = 0; i < curve.count; i++)
        curve.points[i].mean = fmax(100 - curve.points[i].x, 0);
    assert_true(knee_fit(&waste, &curve, NULL));
    assert_true(waste.low <= 90 && 90 <= waste.high && fabs(waste.level - 10) < 1);
}

static int seed(void **state UNUSED)
{
    rng = gsl_rng_alloc(gsl_rng_mt19937);
    return 0;
}

static int release(void **state UNUSED)
{
    gsl_rng_free(rng);
    return 0;
}

#define SEEDED(name) cmocka_unit_test_setup_teardown(name, seed, release)

int main(void)
{
    const struct CMUnitTest tests[] = {
        SEEDED(estimates_are_close_and_intervals_cover),
        SEEDED(exact_and_dense_curves_give_the_knee),
        SEEDED(curves_without_a_knee_say_so),
        SEEDED(one_disturbed_run_hardly_moves_the_knee),
        SEEDED(a_time_has_the_knee_of_its_rate),
        SEEDED(the_answer_repeats_and_follows_the_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
