/* The choice between waiting at the safe horizon and speculating, on made-up rates. */
#include "kernel/steer/waiting.h"
#include "tests/support/harness.h"

struct rates {
    double waiting, speculating; /* Events per second. */
    double lost;                 /* The share of the time that is lost while waiting. */
};

static const struct waiting_prices prices = {
    .pes = 2, .lookahead = 1, .least_seconds = 2e-3, .per_event = 40e-9, .to_begin = 1e-3};

/* Returns the mean rate over that many milliseconds, each of which is an epoch. */
static double follow(struct waiting_choice *choice, struct rates rates, int epochs,
                     double events_per_lookahead)
{
    double events = 0;
    for (int i = 0; i < epochs; i++) {
        const double committed = 1e-3 * (choice->speculates ? rates.speculating : rates.waiting);
        waiting_review(choice,
                       &(struct stint){.seconds = 1e-3,
                                       .committed = committed,
                                       .advance = committed / events_per_lookahead,
                                       .lost_seconds = choice->speculates ? 0 : 1e-3 * rates.lost},
                       &prices);
        events += committed;
    }
    return events / (1e-3 * epochs);
}

static void a_run_that_seldom_waits_never_tries_speculation(UNUSED void **state)
{
    struct waiting_choice choice = {0};
    assert_true(follow(&choice, (struct rates){1e7, 1e3, 0.1}, 2000, 1000) > 0.9999e7);
}

static void the_faster_choice_is_kept_and_trials_cost_little(UNUSED void **state)
{
    struct waiting_choice choice = {0};
    assert_true(follow(&choice, (struct rates){1e6, 1e7, 0.9}, 2000, 100) > 0.97e7);
    choice = (struct waiting_choice){0};
    assert_true(follow(&choice, (struct rates){1e7, 5e6, 0.45}, 2000, 100) > 0.97e7);
}

static void the_choice_follows_a_model_that_changes(UNUSED void **state)
{
    struct waiting_choice choice = {0};
    follow(&choice, (struct rates){1e6, 1e7, 0.9}, 1000, 100);
    follow(&choice, (struct rates){2e7, 1e7, 0.05}, 3000, 100);
    assert_false(choice.speculates);
}

static void waiting_is_not_tried_again_if_a_lookahead_holds_few_events(UNUSED void **state)
{
    struct waiting_choice choice = {0};
    const struct rates rates = {1e5, 1e7, 0.95};
    follow(&choice, rates, 100, 1);
    assert_true(follow(&choice, rates, 2000, 1) > 0.9999e7);
}

static void a_trial_that_is_cut_short_decides_nothing(UNUSED void **state)
{
    struct waiting_choice choice = {0};
    for (int i = 0; i < 100 && !choice.on_trial; i++)
        follow(&choice, (struct rates){1e6, 1e7, 0.9}, 1, 100);
    assert_true(choice.speculates);
    waiting_restart(&choice);
    assert_false(choice.speculates || choice.on_trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_run_that_seldom_waits_never_tries_speculation),
        TEST(the_faster_choice_is_kept_and_trials_cost_little),
        TEST(the_choice_follows_a_model_that_changes),
        TEST(waiting_is_not_tried_again_if_a_lookahead_holds_few_events),
        TEST(a_trial_that_is_cut_short_decides_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
