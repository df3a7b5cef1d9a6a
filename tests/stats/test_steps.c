/* Knees of curves that no smooth shape fits. KNEE_CURVES sets the number of curves in each cell of
 * the table that this prints. */
#include "analysis/stats/knee.h"
#include "base/text/number.h"
#include "tests/support/harness.h"
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

enum {
    END = 1000,
    MOST_POINTS = 20000,
    MOST_RUNS = 5,
    MOST_CURVES = 1000
};

/* Each shape does the last of its rising near `at`, from a height of about `from`. */
struct form {
    double at, from;
};

typedef double shape_fn(double x, struct form form);

static double ramp(double x, double start, double end)
{
    return fmin(fmax((x - start) / (end - start), 0), 1);
}

static double step(double x, struct form form)
{
    return x < form.at ? form.from : 1;
}

static double stairs(double x, struct form form)
{
    return x < form.at / 3 ? form.from / 2 : x < form.at / 1.5 ? form.from : x < form.at ? 0.8 : 1;
}

static double ramps(double x, struct form form)
{
    return 0.8 * ramp(x, 0, form.from * form.at / 2) + 0.2 * ramp(x, 0.9 * form.at, form.at);
}

static double late_rise(double x, struct form form)
{
    return form.from / 2 + (1 - form.from / 2) / (1 + exp(40 * (1 - x / form.at)));
}

static double dip(double x, struct form form)
{
    return 0.8 * ramp(x, 0, form.at / 5) - form.from * ramp(x, form.at / 3, form.at / 2) +
           (0.2 + form.from) * ramp(x, 0.7 * form.at, form.at);
}

static double shelf(double x, struct form form)
{
    return x < form.at / 2 ? form.from : x < 1.2 * form.at ? 1 : 0.6;
}

static const struct {
    const char *name;
    shape_fn *at;
} shapes[] = {{"step", step},           {"stairs", stairs}, {"two ramps", ramps},
              {"late rise", late_rise}, {"dip", dip},       {"up and down", shelf}};

enum spacing {
    EVEN,
    GEOMETRIC,
    BUNCHED
};

struct design {
    double noise; /* the deviation of a run at the best level */
    size_t runs, points;
    enum spacing spacing;
    bool constant; /* the noise; otherwise it is proportional to y */
};

static gsl_rng *rng;

static struct curve make_curve(shape_fn *shape, struct form form, struct design design)
{
    static struct point points[MOST_POINTS];
    static double xs[MOST_POINTS];
    for (size_t i = 0; i < design.points; i++) {
        const double share = (double)i / (double)(design.points - 1);
        xs[i] = design.spacing == GEOMETRIC ? pow(END, share) : END * share;
        if (design.spacing == BUNCHED && i % 4 != 0 && i + 1 < design.points)
            xs[i] = xs[i - 1] + gsl_ran_flat(rng, 0.01, 2);
    }
    gsl_sort(xs, 1, design.points);
    for (size_t i = 0; i < design.points; i++) {
        const double y = shape(xs[i], form);
        double values[MOST_RUNS];
        for (size_t run = 0; run < design.runs; run++)
            values[run] =
                50 * (y + (design.constant ? 1 : y) * gsl_ran_gaussian(rng, design.noise));
        points[i].x = xs[i];
        point_summarise(&points[i], values, design.runs);
    }
    return (struct curve){.points = points, .count = design.points};
}

static struct knee fit(const struct curve *curve)
{
    struct knee knee;
    assert_true(knee_fit(&knee, curve, NULL));
    return knee;
}

/* By the definition. Every shape's best level is 1. */
static double true_knee(shape_fn *shape, struct form form)
{
    int x = 0;
    while (shape(x * 0.05, form) < 0.9)
        x++;
    return x * 0.05;
}

static const struct design designs[] = {
    {0, 1, 12, EVEN, false},      {0, 1, 100, EVEN, false},    {0, 3, 21, GEOMETRIC, false},
    {0.02, 3, 20, EVEN, false},   {0.02, 1, 30, EVEN, true},   {0.05, 5, 21, GEOMETRIC, false},
    {0.02, 1, 60, BUNCHED, true}, {0.05, 1, 100, EVEN, false}, {0.1, 3, 40, EVEN, false},
    {0.03, 1, 500, EVEN, true},   {0.04, 1, 14, EVEN, false}};

/* A curve on which no knee is found counts as a miss. */
static void intervals_cover_the_knee(void **state UNUSED)
{
    uint64_t curves = 1;
    const char *wish = getenv("KNEE_CURVES");
    assert_true(!wish || (read_count(wish, &curves) && curves > 0 && curves <= MOST_CURVES));
    size_t all = 0, all_covered = 0, all_close = 0;
    for (const struct design *design = designs; design < designs + LENGTH(designs); design++) {
        print_message("noise %2.0f%%, %zu runs, %3zu points:", 100 * design->noise, design->runs,
                      design->points);
        for (size_t shape = 0; shape < LENGTH(shapes); shape++) {
            double errors[MOST_CURVES];
            size_t covered = 0;
            for (size_t i = 0; i < curves; i++, all++) {
                const double latest = design->spacing == GEOMETRIC ? 450 : 800;
                const struct form form = {gsl_ran_flat(rng, latest / 3, latest),
                                          gsl_ran_flat(rng, 0.1, 0.7)};
                const struct curve curve = make_curve(shapes[shape].at, form, *design);
                const struct knee knee = fit(&curve);
                const double truth = true_knee(shapes[shape].at, form);
                errors[i] = knee.finding == KNEE_FOUND ? fabs(knee.x / truth - 1) : INFINITY;
                covered += knee.low <= truth && truth - 0.05 <= knee.high;
                all_close += errors[i] <= 0.2;
            }
            all_covered += covered;
            print_message("  %s %.1f / %.0f", shapes[shape].name,
                          100 * gsl_stats_median(errors, 1, curves),
                          100.0 * (double)covered / (double)curves);
        }
        print_message("\n");
    }
    print_message("covered %zu of %zu; %zu within 20%%\n", all_covered, all, all_close);
    assert_true(100 * all_covered >= 92 * all && 100 * all_close >= 90 * all);
}

static void exact_data_give_the_gap_that_holds_the_knee(void **state UNUSED)
{
    static const size_t sizes[] = {41, 128, 129, MOST_POINTS};
    for (size_t shape = 0; shape < LENGTH(shapes); shape++) {
        for (size_t i = 0; i < LENGTH(sizes); i++) {
            const struct form form = {gsl_ran_flat(rng, 300, 750), 0.3};
            const struct curve curve =
                make_curve(shapes[shape].at, form, (struct design){0, 1, sizes[i], EVEN, false});
            const struct knee knee = fit(&curve);
            const double truth = true_knee(shapes[shape].at, form);
            const double gap = fmax(curve.points[1].x, 0.1);
            if (!(fabs(knee.x - truth) <= gap && knee.low <= truth && truth - 0.05 <= knee.high &&
                  knee.high - knee.low <= fmax(2.01 * gap, 20)))
                fail_msg("%s, %zu points: %g (%g to %g) for %g", shapes[shape].name, sizes[i],
                         knee.x, knee.low, knee.high, truth);
            assert_true(fabs(knee.best - 50) < 0.01 && knee.best <= 50);
            assert_int_equal(knee.falls, shapes[shape].at == shelf);
        }
    }
}

static struct knee fit_values(const double *values, size_t count)
{
    struct point points[32];
    for (size_t i = 0; i < count; i++) {
        points[i].x = 10 * (double)(i + 1);
        point_summarise(&points[i], &values[i], 1);
    }
    return fit(&(struct curve){.points = points, .count = count});
}

static void the_first_crossing_counts_even_if_a_dip_follows(void **state UNUSED)
{
    static const double y[] = {2, 2, 2, 9.5, 9.5, 9.5, 6, 6, 6, 10, 10, 10, 10};
    const struct knee knee = fit_values(y, LENGTH(y));
    assert_true(knee.low == 30 && knee.high == 40 && fabs(knee.x - (30 + 70 / 7.5)) < 1e-9);
}

static void a_last_jump_is_a_knee_and_a_last_climb_is_not(void **state UNUSED)
{
    static const double jump[] = {1, 1, 1, 1, 6, 6, 6, 6, 6, 6, 6, 10};
    static const double climb[] = {1, 1, 1, 1, 1, 1, 1, 2, 4, 6, 8, 10};
    const struct knee knee = fit_values(jump, LENGTH(jump));
    assert_true(knee.low == 110 && knee.high == 120 && knee.x == 117.5 && knee.climbs);
    assert_int_equal(fit_values(climb, LENGTH(climb)).finding, KNEE_RISING);
}

static void five_points_that_level_off_have_a_knee(void **state UNUSED)
{
    static const double y[] = {21, 52, 80, 98, 100};
    struct point points[LENGTH(y)];
    for (size_t i = 0; i < LENGTH(y); i++) {
        points[i].x = i ? pow(4, (double)i) : 0;
        point_summarise(&points[i], &y[i], 1);
    }
    const struct knee knee = fit(&(struct curve){.points = points, .count = LENGTH(y)});
    assert_true(16 < knee.x && knee.x < 64);
}

static void a_slow_climb_that_has_stopped_has_a_knee(void **state UNUSED)
{
    static const double y[][2] = {{3.4, 3.4},   {6.9, 7.4},   {9.6, 9.8},   {14.8, 15.1},
                                  {28.5, 29.6}, {32.4, 33.8}, {34.6, 35.0}, {39.3, 41.2},
                                  {38.9, 41.1}, {38.9, 42.8}};
    struct point points[LENGTH(y)];
    for (size_t i = 0; i < LENGTH(y); i++) {
        points[i].x = i ? pow(2, (double)i - 1) : 0;
        point_summarise(&points[i], y[i], 2);
    }
    const struct knee knee = fit(&(struct curve){.points = points, .count = LENGTH(y)});
    assert_true(32 < knee.x && knee.x < 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_the_knee),
        cmocka_unit_test(exact_data_give_the_gap_that_holds_the_knee),
        cmocka_unit_test(the_first_crossing_counts_even_if_a_dip_follows),
        cmocka_unit_test(five_points_that_level_off_have_a_knee),
        cmocka_unit_test(a_slow_climb_that_has_stopped_has_a_knee),
        cmocka_unit_test(a_last_jump_is_a_knee_and_a_last_climb_is_not),
    };
    rng = gsl_rng_alloc(gsl_rng_mt19937);
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    gsl_rng_free(rng);
    return failures;
}
