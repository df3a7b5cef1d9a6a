/* The `horizon` law alone, against made-up samples and a made-up plant. */
#include "tests/support/harness.h"
#include "tests/support/law.h"

/* Virtual time crosses `window` in each round, while the PEs wait at it for `share` of the time. */
static kw_sample restrained_for(double share, double window)
{
    kw_sample sample = law_sample();
    sample.rounds = 4;
    sample.advance = 4 * window;
    sample.committed = 1024;
    sample.buffers = LAW_PRESENT + 256;
    sample.all = sample.pace = (kw_time_shares){.working = 1 - share, .restrained = share};
    return sample;
}

/* Past its first epochs, in which it learns the scale of time. */
static struct law scaled(double unit)
{
    struct law law = law_start("horizon", law_sample());
    for (int epoch = 0; epoch < 2; epoch++)
        law_next(&law, restrained_for(0, unit));
    return law;
}

static double window_factor(kw_sample sample)
{
    struct law law = scaled(1);
    const double before = law.decision.window;
    return law_next(&law, sample).window / before;
}

/* A plant that loses a tenth of its speed at a window of `knee`. */
static double settle(struct law *law, double knee)
{
    for (int epoch = 0; epoch < 60; epoch++) {
        const double window = law->decision.window;
        law_next(law, restrained_for(1 / (1 + 9 * pow(window / knee, 2)), window));
    }
    return law->decision.window / knee;
}

static void waiting_widens_and_calm_narrows(void **state UNUSED)
{
    assert_true(window_factor(restrained_for(0.2, 0.1)) > 1);
    assert_true(window_factor(restrained_for(0, 0.1)) < 1);
}

static void only_stragglers_that_it_could_stop_narrow_it(void **state UNUSED)
{
    const double window = scaled(1).decision.window;
    kw_sample sample = restrained_for(0.2, 0.1);
    sample.rolled_back = sample.stragglers = sample.committed;
    sample.lateness = window / 2;
    assert_true(window_factor(sample) < 1);
    sample.lateness = window / 1e6;
    assert_true(window_factor(sample) > 1);
}

static void waiting_ahead_or_for_a_core_does_not_widen_it(void **state UNUSED)
{
    kw_sample ahead = restrained_for(0, 0.1), coreless = restrained_for(0.5, 0.1);
    ahead.all = coreless.all;
    coreless.coreless = 0.5;
    assert_true(window_factor(ahead) < 1);
    assert_true(window_factor(coreless) < 1);
}

static void it_settles_near_any_knee_from_either_side(void **state UNUSED)
{
    for (int power = -6; power <= 6; power += 2) {
        struct law law = scaled(1);
        const double first = settle(&law, pow(10, power)), again = settle(&law, 1);
        assert_true(first > 1.5 && first < 4);
        assert_true(again > 1.5 && again < 4);
    }
}

static void it_knows_no_scale_of_time(void **state UNUSED)
{
    struct law small = scaled(0x1p-40), large = scaled(0x1p40);
    assert_true(settle(&small, 0x1p-35) == settle(&large, 0x1p45));
    assert_true(small.decision.headroom == large.decision.headroom);
}

static void among_ties_or_beside_a_throttle_it_steers_the_headroom(void **state UNUSED)
{
    for (int throttled = 0; throttled < 2; throttled++) {
        struct law calm = scaled(1), starved = calm;
        const double before = calm.decision.headroom;
        kw_sample sample = restrained_for(0, throttled);
        sample.throttled = throttled;
        assert_true(law_next(&calm, sample).headroom < before);
        sample.pace = (kw_time_shares){.working = 0.8, .starved = 0.2};
        assert_true(law_next(&starved, sample).headroom > before);
    }
}

static void every_pe_gets_room_for_a_burst_for_a_while(void **state UNUSED)
{
    struct law law = scaled(1);
    kw_sample burst = restrained_for(0.02, 0.1);
    burst.burst_bytes = 1e7;
    assert_true(law_next(&law, burst).headroom >= LAW_PES * burst.burst_bytes);
    for (int epoch = 0; epoch < 300; epoch++)
        law_next(&law, restrained_for(0.02, 0.1));
    assert_true(law.decision.headroom < burst.burst_bytes);
}

static void regeneration_lowers_salvage(void **state UNUSED)
{
    struct law gone = scaled(1), back = gone;
    kw_sample sample = restrained_for(0, 0.1);
    sample.salvaged = 1000;
    law_next(&gone, sample);
    sample.regenerated = 1000;
    law_next(&back, sample);
    assert_true(gone.decision.salvage > 10 * back.decision.salvage);
}

static void an_empty_epoch_leaves_every_figure_finite(void **state UNUSED)
{
    struct law law = scaled(1);
    kw_sample empty = law_sample();
    empty.seconds = 0;
    empty.rounds = 1;
    for (int epoch = 0; epoch < 20; epoch++) {
        empty.advance = epoch % 2;
        const kw_decision decision = law_next(&law, empty);
        assert_true(isfinite(decision.window + decision.headroom + decision.salvage));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waiting_widens_and_calm_narrows),
        cmocka_unit_test(only_stragglers_that_it_could_stop_narrow_it),
        cmocka_unit_test(waiting_ahead_or_for_a_core_does_not_widen_it),
        cmocka_unit_test(it_settles_near_any_knee_from_either_side),
        cmocka_unit_test(it_knows_no_scale_of_time),
        cmocka_unit_test(among_ties_or_beside_a_throttle_it_steers_the_headroom),
        cmocka_unit_test(every_pe_gets_room_for_a_burst_for_a_while),
        cmocka_unit_test(regeneration_lowers_salvage),
        cmocka_unit_test(an_empty_epoch_leaves_every_figure_finite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
