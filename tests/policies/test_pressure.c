/* The `pressure` law alone, against made-up samples and a made-up plant. */
#include "tests/support/harness.h"
#include "tests/support/law.h"

static kw_sample held_for(double share)
{
    kw_sample sample = law_sample();
    sample.committed = (uint64_t)(1e6 * (1 - share));
    sample.all = sample.pace = (kw_time_shares){.working = 1 - share, .starved = share};
    return sample;
}

static struct law started(void)
{
    return law_start("pressure", law_sample());
}

static kw_decision after(kw_sample sample)
{
    struct law law = started();
    return law_next(&law, sample);
}

/* A plant that loses a tenth of its speed at `knee` buffers. */
static kw_decision settle(double knee, int epochs)
{
    struct law law = started();
    while (epochs-- > 0)
        law_next(&law, held_for(1 / (1 + 9 * pow(law.decision.headroom / LAW_BUFFER / knee, 2))));
    return law.decision;
}

static double tolerance_after_a_fall_to(uint64_t present)
{
    struct law law = started();
    kw_sample sample = held_for(0.02);
    sample.rolled_back = sample.committed / 4;
    law_next(&law, sample);
    while (sample.present > present) {
        sample.peak_present = sample.present /= 2;
        law_next(&law, sample);
    }
    return law.decision.tolerance;
}

/* Below a peak that it remembers, the law tolerates nothing for the sake of stragglers. */
static void a_point_half_way_down_a_fall_is_no_peak(void **state UNUSED)
{
    const double steady = tolerance_after_a_fall_to(LAW_PRESENT);
    assert_true(tolerance_after_a_fall_to(LAW_PRESENT / 2) < steady);
    assert_true(tolerance_after_a_fall_to(LAW_PRESENT / 8) == steady);
}

static void pressure_raises_and_calm_lowers(void **state UNUSED)
{
    const double start = started().decision.headroom;
    assert_string_equal(after(held_for(0.1)).action, "raise");
    assert_true(after(held_for(0.1)).headroom > start);
    assert_true(after(held_for(0.9)).headroom == 2 * start);
    assert_string_equal(after(held_for(0.02)).action, "hold");
    assert_string_equal(after(held_for(0)).action, "lower");
    assert_true(after(held_for(0)).headroom < start);
}

static void it_settles_near_any_knee_from_either_side(void **state UNUSED)
{
    for (int knee = 20; knee < 100000; knee *= 3) {
        const kw_decision settled = settle(knee, 60);
        assert_true(settled.headroom > 2 * knee * LAW_BUFFER &&
                    settled.headroom < 2.7 * knee * LAW_BUFFER);
        assert_string_equal(settled.action, "hold");
    }
}

static void stragglers_turn_a_raise_into_a_fall(void **state UNUSED)
{
    kw_sample sample = held_for(0.06);
    assert_string_equal(after(sample).action, "raise");
    sample.rolled_back = sample.committed;
    assert_string_equal(after(sample).action, "lower");
}

static void a_pe_that_is_always_ahead_gets_no_more(void **state UNUSED)
{
    kw_sample sample = held_for(0);
    sample.all.starved = 0.5;
    assert_string_equal(after(sample).action, "lower");
}

static void waiting_for_a_core_is_no_call_for_memory(void **state UNUSED)
{
    kw_sample sample = held_for(0.5);
    sample.coreless = 0.5;
    assert_string_equal(after(sample).action, "lower");
}

static void regeneration_raises_headroom_and_lowers_salvage(void **state UNUSED)
{
    kw_sample sample = held_for(0);
    sample.salvaged = 1000;
    sample.pace_reclaimed = 0.1;
    const kw_decision gone = after(sample);
    sample.regenerated = 1000;
    const kw_decision back = after(sample);
    assert_string_equal(gone.action, "lower");
    assert_string_equal(back.action, "raise");
    assert_true(gone.salvage > 10 * back.salvage);
}

static void pressure_that_memory_does_not_relieve_is_given_up_on(void **state UNUSED)
{
    struct law law = started();
    const double start = law.decision.headroom;
    const kw_sample sample = held_for(0.3);
    bool retreated = false;
    for (int epoch = 0; epoch < 8; epoch++)
        retreated |= strcmp(law_next(&law, sample).action, "retreat") == 0;
    assert_true(retreated);
    assert_true(law.decision.headroom < 2 * start);
}

static void a_storm_of_rollbacks_is_not_fed(void **state UNUSED)
{
    struct law raised = started();
    const kw_decision before = raised.decision;
    kw_sample storm = held_for(0.4);
    law_next(&raised, held_for(0.1));
    struct law slower = raised;
    storm.committed /= 10;
    assert_string_equal(law_next(&slower, storm).action, "raise");
    storm.rolled_back = 5 * storm.committed;
    assert_true(law_next(&raised, storm).headroom == before.headroom);
}

static void it_stays_between_the_floor_and_the_ceiling(void **state UNUSED)
{
    kw_sample starved = held_for(0.9);
    starved.most_headroom = 100 * LAW_BUFFER;
    assert_true(after(starved).headroom == starved.most_headroom);
    assert_true(settle(1e-3, 100).headroom == 2 * LAW_PES * LAW_BUFFER);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pressure_raises_and_calm_lowers),
        cmocka_unit_test(a_point_half_way_down_a_fall_is_no_peak),
        cmocka_unit_test(it_settles_near_any_knee_from_either_side),
        cmocka_unit_test(stragglers_turn_a_raise_into_a_fall),
        cmocka_unit_test(a_pe_that_is_always_ahead_gets_no_more),
        cmocka_unit_test(waiting_for_a_core_is_no_call_for_memory),
        cmocka_unit_test(regeneration_raises_headroom_and_lowers_salvage),
        cmocka_unit_test(pressure_that_memory_does_not_relieve_is_given_up_on),
        cmocka_unit_test(a_storm_of_rollbacks_is_not_fed),
        cmocka_unit_test(it_stays_between_the_floor_and_the_ceiling),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
