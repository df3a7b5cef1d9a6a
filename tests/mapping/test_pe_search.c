/* The choice of a count of PEs, on made-up rates. Time here is only a number that the tests add up.
 */
#include "kernel/mapping/pe_search.h"
#include "tests/support/harness.h"
#include <math.h>

/* A made-up model, whose speed is a multiple of its rate on one PE. */
struct model {
    double (*speed)(uint32_t pes);
    double events_per_second; /* The rate on one PE. */
    double hand_over;
    /* After a hand-over the speed is 0.8 of its usual value for this many seconds. */
    double cold_seconds;
    bool looks_busy; /* Its ceiling is the PE count, whatever its speed. */
    double run_length;
};

struct course {
    struct model model;
    struct pe_search search;
    struct pe_search_order order;
    uint32_t pes, changes;
    double now, changed_at;
};

static double scaling(uint32_t pes)
{
    return pow(pes, 0.85);
}

static double thrashing(uint32_t pes)
{
    return pes == 1 ? 1 : 0.6;
}

static double stuck(uint32_t pes)
{
    return pes == 1;
}

static double stalled(UNUSED uint32_t pes)
{
    return 0;
}

static double slight_gain(uint32_t pes)
{
    return pes == 1 ? 1 : 1.1;
}

static double slight_loss(uint32_t pes)
{
    return pes == 1 ? 1 : 0.85;
}

static double level(uint32_t pes)
{
    return pes < 8 ? 1 : 1.01;
}

static uint32_t peak;

static double peaked(uint32_t pes)
{
    return pes <= peak ? scaling(pes) : scaling(peak) * pow((double)peak / pes, 1.2);
}

static struct course begin(uint32_t most, struct model model)
{
    model.events_per_second = model.events_per_second > 0 ? model.events_per_second : 1e7;
    model.hand_over = model.hand_over > 0 ? model.hand_over : 2e-4;
    model.run_length = model.run_length > 0 ? model.run_length : INFINITY;
    return (struct course){
        model, pe_search_start(most), {most, 0.004}, most, .changed_at = -INFINITY};
}

/* Obeys the orders for so long. Returns the mean speed, with the hand-overs. */
static double follow(struct course *course, double seconds)
{
    const struct model *model = &course->model;
    const double began = course->now;
    double all_work = 0;
    while (course->now < began + seconds) {
        const uint32_t pes = course->order.pes;
        assert_in_range(pes, 1, course->search.most);
        assert_true(course->order.seconds > 0);
        const double idle = pes == course->pes ? 0 : model->hand_over;
        if (pes != course->pes) {
            course->changes++;
            course->changed_at = course->now;
        }
        course->pes = pes;
        const double span = fmax(course->order.seconds, idle), speed = model->speed(pes);
        const double cold =
            fmin(fmax(course->changed_at + model->cold_seconds - course->now, 0), span - idle);
        const double work = speed * (span - idle - 0.2 * cold);
        all_work += work;
        course->now += span;
        const struct period period = {.now = course->now,
                                      .seconds = span,
                                      .rate = model->events_per_second * work / span,
                                      .event_seconds = 1 / model->events_per_second,
                                      .ceiling = model->looks_busy ? pes : speed,
                                      .hand_over = model->hand_over,
                                      .run_length = model->run_length};
        course->order = pe_search_review(&course->search, &period);
    }
    return all_work / (course->now - began);
}

static void one_pe_is_never_reviewed_again(UNUSED void **state)
{
    struct pe_search search = pe_search_start(1);
    const struct pe_search_order order = pe_search_review(&search, &(struct period){.now = 1});
    assert_int_equal(order.pes, 1);
    assert_true(isinf(order.seconds));
}

static void the_fastest_count_is_found_and_trials_cost_little(UNUSED void **state)
{
    const struct {
        double (*speed)(uint32_t pes);
        uint32_t most, best;
    } cases[] = {{scaling, 2, 2},   {scaling, 8, 8}, {scaling, 6, 6}, {thrashing, 2, 1},
                 {thrashing, 8, 1}, {stuck, 2, 1},   {peaked, 8, 4}};
    peak = 4;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct course course = begin(cases[i].most, (struct model){.speed = cases[i].speed});
        follow(&course, 10);
        assert_int_equal(course.search.settled, cases[i].best);
        assert_true(follow(&course, 30) > 0.99 * cases[i].speed(cases[i].best));
    }
}

/* Nothing but a trial can show that these models are slow, since their PEs look busy. */
static void a_bad_count_costs_little_of_a_second(UNUSED void **state)
{
    const double hand_overs[] = {2e-4, 1e-3, 3e-3, 10e-3};
    for (size_t i = 0; i < LENGTH(hand_overs); i++) {
        for (uint32_t most = 2; most <= 8; most *= 4) {
            struct course course = begin(most, (struct model){.speed = thrashing,
                                                              .hand_over = hand_overs[i],
                                                              .looks_busy = true,
                                                              .run_length = 1.5});
            assert_true(follow(&course, 1) > 0.92);
        }
    }
}

static void a_run_that_stands_still_sheds_at_once(UNUSED void **state)
{
    struct course course = begin(2, (struct model){.speed = stuck});
    assert_true(follow(&course, 1) > 0.95);
    course = begin(2, (struct model){.speed = stuck, .looks_busy = true});
    assert_true(follow(&course, 1) > 0.9);
}

static void wasted_time_brings_a_dear_trial_forward(UNUSED void **state)
{
    struct course course = begin(2, (struct model){.speed = thrashing, .hand_over = 0.06});
    assert_true(follow(&course, 3) > 0.92);
}

static void a_small_difference_is_found_despite_cold_caches(UNUSED void **state)
{
    struct course course =
        begin(2, (struct model){.speed = slight_loss, .cold_seconds = 0.015, .looks_busy = true});
    assert_true(follow(&course, 1) > 0.97);
    course.model.speed = slight_gain;
    follow(&course, 4);
    assert_int_equal(course.search.settled, 2);
    assert_true(follow(&course, 10) > 1.09);
}

static void a_gain_is_kept(UNUSED void **state)
{
    const double rates[] = {1e3, 1e5, 1e7};
    for (size_t i = 0; i < LENGTH(rates); i++) {
        struct course course =
            begin(2, (struct model){.speed = scaling, rates[i], .hand_over = 1e-3});
        assert_true(follow(&course, 1) > 0.97 * scaling(2));
    }
}

static void pes_that_gain_next_to_nothing_are_shed(UNUSED void **state)
{
    struct course course = begin(8, (struct model){.speed = level});
    follow(&course, 30);
    assert_int_equal(course.search.settled, 1);
}

static void the_count_follows_a_model_that_changes(UNUSED void **state)
{
    struct course course = begin(2, (struct model){.looks_busy = true});
    for (int cycle = 0; cycle < 3; cycle++) {
        course.model.speed = scaling;
        follow(&course, 10);
        assert_int_equal(course.search.settled, 2);
        course.model.speed = thrashing;
        follow(&course, 0.3);
        assert_int_equal(course.search.settled, 1);
    }
}

static void a_short_run_does_not_pay_for_a_dear_trial(UNUSED void **state)
{
    struct course course = begin(8, (struct model){.speed = scaling, .hand_over = 0.1});
    follow(&course, 2);
    assert_int_equal(course.changes, 0);
    course = begin(8, (struct model){.speed = scaling, .hand_over = 0.005, .run_length = 0.2});
    follow(&course, 0.2);
    assert_int_equal(course.changes, 0);
}

static void no_trial_is_made_while_the_population_grows(UNUSED void **state)
{
    struct course course = begin(2, (struct model){.speed = scaling});
    for (int period = 0; period < 15; period++) {
        course.model.hand_over *= 1.2;
        follow(&course, 1e-3);
        assert_int_equal(course.order.pes, 2);
    }
    follow(&course, 1e-3);
    assert_int_equal(course.order.pes, 1);
}

/* A time-stepped model commits nothing while it sorts each step's events. */
static void stalls_do_not_call_a_lone_pe_into_doubt(UNUSED void **state)
{
    struct course course = begin(2, (struct model){.speed = thrashing, .hand_over = 0.06});
    follow(&course, 1);
    assert_int_equal(course.changes, 1);
    for (int step = 0; step < 10; step++) {
        course.model.speed = stalled;
        follow(&course, 0.07);
        course.model.speed = thrashing;
        follow(&course, 0.07);
    }
    assert_int_equal(course.changes, 1);
}

/* One unlucky trial must not cost the run for long. */
static void a_wrong_verdict_is_soon_put_right(UNUSED void **state)
{
    struct course course = begin(2, (struct model){.speed = thrashing});
    while (course.search.settled == 2)
        follow(&course, 1e-3);
    course.model.speed = scaling;
    follow(&course, 0.15);
    assert_int_equal(course.search.settled, 2);
}

static void the_search_settles_within_two_seconds_from_256_pes(UNUSED void **state)
{
    for (peak = 1; peak <= 256; peak *= 2) {
        struct course course =
            begin(256, (struct model){.speed = peaked, .hand_over = 2e-3, .looks_busy = true});
        follow(&course, 2);
        assert_int_equal(course.search.settled, peak);
        assert_true(follow(&course, 10) > 0.97 * peaked(peak));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(one_pe_is_never_reviewed_again),
        TEST(the_fastest_count_is_found_and_trials_cost_little),
        TEST(a_bad_count_costs_little_of_a_second),
        TEST(a_run_that_stands_still_sheds_at_once),
        TEST(wasted_time_brings_a_dear_trial_forward),
        TEST(a_small_difference_is_found_despite_cold_caches),
        TEST(a_gain_is_kept),
        TEST(pes_that_gain_next_to_nothing_are_shed),
        TEST(the_count_follows_a_model_that_changes),
        TEST(a_wrong_verdict_is_soon_put_right),
        TEST(a_short_run_does_not_pay_for_a_dear_trial),
        TEST(no_trial_is_made_while_the_population_grows),
        TEST(stalls_do_not_call_a_lone_pe_into_doubt),
        TEST(the_search_settles_within_two_seconds_from_256_pes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
