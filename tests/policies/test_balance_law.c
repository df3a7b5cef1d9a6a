/* The `balance` law alone, against made-up samples and made-up plants. */
#include "policies/controllers/rate_check.h"
#include "tests/support/harness.h"
#include "tests/support/law.h"
#include <stdlib.h>

/* Virtual time crosses `window` in each round, while the PEs wait at it for `share` of the time. */
static kw_sample restrained_for(double share, double window)
{
    kw_sample sample = law_sample();
    sample.rounds = 4;
    sample.advance = 4 * window;
    sample.committed = 1024;
    sample.buffers = LAW_PRESENT + 256;
    sample.all = sample.pace = sample.critical =
        (kw_time_shares){.working = 1 - share, .restrained = share};
    return sample;
}

/* Returns the law after its first epochs, in which it learns the scale of time and a headroom. */
static struct law scaled(double unit)
{
    struct law law = law_start("balance", law_sample());
    for (int epoch = 0; epoch < 3; epoch++)
        law_next(&law, restrained_for(0.03, unit));
    law.decision.salvage = 0.1;
    return law;
}

/* Returns the decision that follows a sample. The option `off`, unless it is NULL, is set to 0. */
static kw_decision after(kw_sample sample, const char *off)
{
    struct law law = scaled(1);
    if (off)
        law_set(&law, off, "0");
    return law_next(&law, sample);
}

static double window_factor(kw_sample sample, const char *off)
{
    return after(sample, off).window / scaled(1).decision.window;
}

/* This sample widens the window, until a cost is added to it. */
static kw_sample waiting(void)
{
    return restrained_for(0.1, 0.1);
}

static void assert_narrows_unless_off(kw_sample sample, const char *option)
{
    assert_true(window_factor(sample, NULL) < 1);
    assert_true(window_factor(sample, option) == window_factor(waiting(), NULL));
}

static void waiting_and_rounds_widen_the_window_and_calm_narrows_it(void **state UNUSED)
{
    kw_sample sample = restrained_for(0, 0.1);
    assert_true(window_factor(waiting(), NULL) > 1);
    assert_true(window_factor(sample, NULL) < 1);
    sample.critical.coordinating = 0.2;
    assert_true(window_factor(sample, NULL) > 1);
}

static void waiting_ahead_or_for_a_core_does_not_widen_it(void **state UNUSED)
{
    kw_sample ahead = restrained_for(0.5, 0.1), coreless = ahead;
    ahead.critical = (kw_time_shares){.working = 1};
    coreless.coreless = 0.5;
    assert_true(window_factor(ahead, NULL) < 1);
    assert_true(window_factor(coreless, NULL) < 1);
}

static void each_cost_of_rollbacks_narrows_it(void **state UNUSED)
{
    kw_sample wasted = waiting(), messages = wasted, coasts = wasted;
    wasted.critical_wasted = 0.3;
    messages.rolled_back = messages.committed;
    messages.critical_messages = 0.1;
    coasts.coasted = coasts.committed;
    assert_narrows_unless_off(wasted, "rollbacks");
    assert_narrows_unless_off(messages, "rollbacks");
    assert_narrows_unless_off(coasts, "rollbacks");
}

static void only_stragglers_that_it_could_stop_narrow_it(void **state UNUSED)
{
    const double window = scaled(1).decision.window;
    kw_sample sample = waiting();
    sample.critical_wasted = 0.3;
    sample.rolled_back = sample.stragglers = 100;
    sample.lateness = window / 2;
    assert_true(window_factor(sample, NULL) < 1);
    sample.lateness = window / 1e6;
    assert_true(window_factor(sample, NULL) > 1);
}

static void pauses_narrow_it_only_when_the_headroom_cannot_grow(void **state UNUSED)
{
    kw_sample sample = waiting();
    sample.pausing = 0.2;
    assert_true(window_factor(sample, NULL) > 1);
    assert_true(after(sample, NULL).headroom > after(waiting(), NULL).headroom);
    sample.most_headroom = 100 * LAW_BUFFER;
    assert_narrows_unless_off(sample, "pauses");
}

static void reclaimed_work_narrows_it_only_if_it_is_done_again(void **state UNUSED)
{
    kw_sample sample = waiting();
    sample.most_headroom = 100 * LAW_BUFFER;
    sample.critical_reclaimed = 0.2;
    sample.salvaged = 100;
    assert_true(window_factor(sample, NULL) > 1);
    sample.regenerated = 100;
    assert_narrows_unless_off(sample, "regeneration");
}

static void pauses_raise_the_salvage_and_regeneration_lowers_it(void **state UNUSED)
{
    const double before = scaled(1).decision.salvage;
    kw_sample gone = waiting();
    gone.reclaiming = gone.critical_reclaimed = 0.1;
    gone.salvaged = 100;
    kw_sample back = gone;
    back.regenerated = 100;
    assert_true(after(waiting(), NULL).salvage == before);
    assert_true(after(gone, NULL).salvage > before);
    assert_true(after(gone, "pauses").salvage == before);
    assert_true(after(back, NULL).salvage < before);
    assert_true(after(back, "regeneration").salvage == after(gone, NULL).salvage);
}

static void among_ties_or_beside_a_throttle_it_steers_the_headroom(void **state UNUSED)
{
    const double before = scaled(1).decision.headroom;
    for (int throttled = 0; throttled < 2; throttled++) {
        kw_sample sample = restrained_for(0, throttled);
        sample.throttled = throttled;
        assert_true(after(sample, NULL).headroom < before);
        sample.critical = (kw_time_shares){.working = 0.8, .starved = 0.2};
        assert_true(after(sample, NULL).headroom > before);
    }
}

/* Returns the weight that the law gives to undone work, so that no plant depends on its value. */
static double weight_of_waste(void)
{
    kw_sample wasted = waiting();
    wasted.critical_wasted = 1;
    return after(wasted, NULL).tolerance - after(waiting(), NULL).tolerance;
}

/* Runs a plant that is fastest at a window of `best`, but whose costs balance at `balanced`.
 * Returns its speed over the second half of the run, as a share of the best. */
static double speed_of(struct law *law, double best, double balanced)
{
    const int epochs = 600;
    const double weight = weight_of_waste();
    double seconds = 0;
    for (int epoch = 0; epoch < 2 * epochs; epoch++) {
        const double window = law->decision.window, ratio = window / balanced;
        kw_sample sample = restrained_for(0.9 / (1 + ratio), window);
        sample.critical_wasted = 0.9 * ratio / (1 + ratio) / weight;
        sample.seconds = (window / best + best / window) / 2;
        seconds += epoch < epochs ? 0 : sample.seconds;
        law_next(law, sample);
    }
    return epochs / seconds;
}

static void it_settles_near_any_best_window_from_either_side(void **state UNUSED)
{
    for (int power = -6; power <= 6; power += 2) {
        struct law law = scaled(1);
        law_set(&law, "check", "false");
        assert_true(speed_of(&law, pow(10, power), pow(10, power)) > 0.97);
        assert_true(speed_of(&law, 1, 1) > 0.97);
    }
}

/* The costs are wrong, so that the rate check has work to do too. */
static void it_knows_no_scale_of_time(void **state UNUSED)
{
    struct law small = scaled(0x1p-40), large = scaled(0x1p40);
    assert_true(speed_of(&small, 0x1p-35, 0x1p-38) == speed_of(&large, 0x1p45, 0x1p42));
    assert_true(small.decision.window * 0x1p80 == large.decision.window);
    assert_true(small.decision.headroom == large.decision.headroom);
}

static void the_rate_check_recovers_from_costs_that_lie(void **state UNUSED)
{
    for (int power = -1; power <= 1; power += 2) {
        struct law checked = scaled(1), trusting = checked;
        law_set(&trusting, "check", "false");
        assert_float_equal(speed_of(&trusting, 1, pow(10, power)), 0.2, 0.02);
        assert_true(speed_of(&checked, 1, pow(10, power)) > 0.75);
    }
}

/* Returns the share of probes that win, when the window has no effect and the logarithm of the rate
 * is uniform within `noise` either way. */
static double share_won(double noise)
{
    const struct costs costs = {.tight = 0.3, .loose = 0.5};
    const int probes = 1000;
    unsigned short seed[3] = {1, 2, 3};
    int won = 0;
    for (int probe = 0; probe < probes; probe++) {
        struct rate_check check = rate_check_start();
        kw_sample sample = restrained_for(0.3, 1);
        double window = 1;
        bool probed = false;
        while (!probed || check.stage != CHECK_RESTING) {
            assert_true(++sample.epoch < 100);
            sample.seconds = exp(noise * (2 * erand48(seed) - 1));
            probed |= rate_check_review(&check, &sample, costs, &window);
        }
        assert_true((window == 1) == (check.bias == 1));
        won += window != 1;
    }
    return (double)won / probes;
}

/* A probe is a statistical test on a few epochs, so heavy noise must sometimes pass it. */
static void mild_noise_wins_no_probe_and_heavy_noise_wins_few(void **state UNUSED)
{
    assert_true(share_won(0.03) == 0);
    assert_true(share_won(0.5) < 0.125);
}

/* The run is long enough for the rate check to begin. */
static void an_empty_epoch_leaves_every_figure_finite(void **state UNUSED)
{
    struct law laws[] = {law_start("balance", law_sample()), scaled(1)};
    kw_sample empty = law_sample();
    empty.seconds = 0;
    empty.rounds = 1;
    for (size_t i = 0; i < LENGTH(laws); i++) {
        for (int epoch = 0; epoch < 200; epoch++) {
            empty.advance = epoch % 2;
            const kw_decision decision = law_next(&laws[i], empty);
            assert_true(isfinite(decision.window + decision.headroom + decision.salvage +
                                 decision.pressure + decision.tolerance));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waiting_and_rounds_widen_the_window_and_calm_narrows_it),
        cmocka_unit_test(waiting_ahead_or_for_a_core_does_not_widen_it),
        cmocka_unit_test(each_cost_of_rollbacks_narrows_it),
        cmocka_unit_test(only_stragglers_that_it_could_stop_narrow_it),
        cmocka_unit_test(pauses_narrow_it_only_when_the_headroom_cannot_grow),
        cmocka_unit_test(reclaimed_work_narrows_it_only_if_it_is_done_again),
        cmocka_unit_test(pauses_raise_the_salvage_and_regeneration_lowers_it),
        cmocka_unit_test(among_ties_or_beside_a_throttle_it_steers_the_headroom),
        cmocka_unit_test(it_settles_near_any_best_window_from_either_side),
        cmocka_unit_test(it_knows_no_scale_of_time),
        cmocka_unit_test(the_rate_check_recovers_from_costs_that_lie),
        cmocka_unit_test(mild_noise_wins_no_probe_and_heavy_noise_wins_few),
        cmocka_unit_test(an_empty_epoch_leaves_every_figure_finite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
