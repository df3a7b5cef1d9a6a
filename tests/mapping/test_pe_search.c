/* The choice of a count of PEs, on made-up rates. */
#include "kernel/mapping/pe_search.h"
#include "tests/support/harness.h"
#include <math.h>

enum {
    MOST = 8
};

struct course {
    struct pe_search search;
    struct pe_search_order order;
    double now, hand_over;
};

static struct course begin(uint32_t most, double hand_over)
{
    return (struct course){pe_search_start(most), {most, 0, 0.004}, 0, hand_over};
}

/* Obeys the orders for so long. Returns the mean rate, with the hand-overs. */
static double follow(struct course *course, const double rates[MOST + 1], double seconds)
{
    const double began = course->now;
    double work = 0;
    while (course->now < began + seconds) {
        const uint32_t pes = course->order.pes;
        const double span = course->order.warm_up + course->order.seconds;
        assert_in_range(pes, 1, course->search.most);
        assert_true(span > 0);
        work += rates[pes] * span;
        course->now += span;
        course->order = pe_search_review(
            &course->search, &(struct period){pes, course->now, rates[pes], rates[pes] / rates[1],
                                              course->hand_over});
        course->now += course->order.pes == pes ? 0 : course->hand_over;
    }
    return work / (course->now - began);
}

static const double scaling[] = {0, 1, 1.8, 2.5, 3.2, 3.8, 4.4, 5, 5.5},
                    thrashing[] = {0, 1, 0.4, 0.4, 0.3, 0.3, 0.3, 0.2, 0.2},
                    peaked[] = {0, 1, 1.6, 2, 2.4, 2, 1.8, 1.6, 1.4},
                    level[] = {0, 1, 1, 1, 1, 1, 1, 1, 1.01};

static void one_pe_is_never_reviewed_again(UNUSED void **state)
{
    struct pe_search search = pe_search_start(1);
    const struct pe_search_order order =
        pe_search_review(&search, &(struct period){.pes = 1, .now = 1});
    assert_int_equal(order.pes, 1);
    assert_true(isinf(order.seconds));
}

static void the_fastest_count_is_found_and_trials_cost_little(UNUSED void **state)
{
    const struct {
        const double *rates;
        uint32_t most, best;
    } cases[] = {
        {scaling, 2, 2}, {scaling, 8, 8}, {thrashing, 2, 1}, {thrashing, 8, 1}, {peaked, 8, 4}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct course course = begin(cases[i].most, 2e-4);
        follow(&course, cases[i].rates, 10);
        assert_int_equal(course.search.settled, cases[i].best);
        assert_true(follow(&course, cases[i].rates, 30) > 0.98 * cases[i].rates[cases[i].best]);
    }
}

static void a_run_that_thrashes_sheds_at_once(UNUSED void **state)
{
    struct course course = begin(MOST, 2e-4);
    assert_true(follow(&course, thrashing, 1) > 0.93);
}

static void pes_that_gain_next_to_nothing_are_shed(UNUSED void **state)
{
    struct course course = begin(MOST, 2e-4);
    follow(&course, level, 30);
    assert_int_equal(course.search.settled, 1);
}

static void the_count_follows_a_model_that_changes(UNUSED void **state)
{
    struct course course = begin(2, 2e-4);
    for (int cycle = 0; cycle < 3; cycle++) {
        follow(&course, scaling, 10);
        assert_int_equal(course.search.settled, 2);
        follow(&course, thrashing, 1);
        assert_int_equal(course.search.settled, 1);
    }
}

static void a_short_run_does_not_pay_for_a_dear_trial(UNUSED void **state)
{
    struct course course = begin(MOST, 0.1);
    assert_true(follow(&course, scaling, 2) > 0.999 * scaling[MOST]);
}

/* One unlucky trial must not cost the run for long. */
static void a_wrong_verdict_is_soon_put_right(UNUSED void **state)
{
    struct course course = begin(2, 2e-4);
    while (course.search.settled == 2)
        follow(&course, thrashing, 1e-3);
    follow(&course, scaling, 0.15);
    assert_int_equal(course.search.settled, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(one_pe_is_never_reviewed_again),
        TEST(the_fastest_count_is_found_and_trials_cost_little),
        TEST(a_run_that_thrashes_sheds_at_once),
        TEST(pes_that_gain_next_to_nothing_are_shed),
        TEST(the_count_follows_a_model_that_changes),
        TEST(a_wrong_verdict_is_soon_put_right),
        TEST(a_short_run_does_not_pay_for_a_dear_trial),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
