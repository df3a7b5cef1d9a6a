/* The control law alone, against made-up samples and a made-up plant. */
#include "memctl/controller.h"
#include "tests/support/harness.h"

enum {
    PES = 8,
    PRESENT = 4096
};

static const double unlimited = 1e12;

static struct sample held_for(double share)
{
    return (struct sample){.seconds = 1,
                           .committed = (uint64_t)(1e6 * (1 - share)),
                           .present = PRESENT,
                           .working = 1 - share,
                           .held = share,
                           .paced_held = share};
}

static struct control after(struct sample sample)
{
    return control_next(control_start(PRESENT, PES), &sample, PES, unlimited);
}

/* A plant that loses a tenth of its speed at `knee`. */
static struct control settle(struct control control, double knee, int epochs)
{
    while (epochs-- > 0) {
        const struct sample sample = held_for(1 / (1 + 9 * pow(control.headroom / knee, 2)));
        control = control_next(control, &sample, PES, unlimited);
    }
    return control;
}

static void pressure_raises_and_calm_lowers(void **state UNUSED)
{
    const double start = control_start(PRESENT, PES).headroom;
    assert_int_equal(after(held_for(0.1)).decision, DECISION_RAISE);
    assert_true(after(held_for(0.1)).headroom > start);
    assert_true(after(held_for(0.9)).headroom == 2 * start);
    assert_int_equal(after(held_for(0.02)).decision, DECISION_HOLD);
    assert_int_equal(after(held_for(0)).decision, DECISION_LOWER);
    assert_true(after(held_for(0)).headroom < start);
}

static void a_point_half_way_down_a_fall_is_no_peak(void **state UNUSED)
{
    struct control control = control_watch(control_start(PRESENT, PES), PRESENT, 0, unlimited);
    struct sample sample = held_for(0.02);
    for (sample.present = PRESENT / 3; sample.present > PRESENT / 8; sample.present /= 2)
        control = control_next(control, &sample, PES, unlimited);
    assert_true(control.peak == control.present);
}

static void it_settles_near_any_knee_from_either_side(void **state UNUSED)
{
    for (int knee = 20; knee < 100000; knee *= 3) {
        const struct control settled = settle(control_start(PRESENT, PES), knee, 60);
        assert_true(settled.headroom > 2 * knee && settled.headroom < 2.7 * knee);
        assert_int_equal(settled.decision, DECISION_HOLD);
    }
}

static void stragglers_turn_a_raise_into_a_fall(void **state UNUSED)
{
    struct sample sample = held_for(0.06);
    assert_int_equal(after(sample).decision, DECISION_RAISE);
    sample.rolled_back = sample.committed;
    assert_int_equal(after(sample).decision, DECISION_LOWER);
}

static void a_pe_that_is_always_ahead_gets_no_more(void **state UNUSED)
{
    struct sample sample = held_for(0);
    sample.held = 0.5;
    assert_int_equal(after(sample).decision, DECISION_LOWER);
}

static void waiting_for_a_core_is_no_call_for_memory(void **state UNUSED)
{
    struct sample sample = held_for(0.5);
    sample.coreless = 0.5;
    assert_int_equal(after(sample).decision, DECISION_LOWER);
}

static void regeneration_raises_headroom_and_lowers_salvage(void **state UNUSED)
{
    struct sample sample = held_for(0);
    sample.salvaged = 1000;
    sample.paced_redone = 0.1;
    const struct control gone = after(sample);
    sample.regenerated = 1000;
    const struct control back = after(sample);
    assert_int_equal(gone.decision, DECISION_LOWER);
    assert_int_equal(back.decision, DECISION_RAISE);
    assert_true(gone.salvage_share > 10 * back.salvage_share);
}

static void pressure_that_memory_does_not_relieve_is_given_up_on(void **state UNUSED)
{
    struct control control = control_start(PRESENT, PES);
    const double start = control.headroom;
    const struct sample sample = held_for(0.3);
    bool retreated = false;
    for (int epoch = 0; epoch < 8; epoch++) {
        control = control_next(control, &sample, PES, unlimited);
        retreated |= control.decision == DECISION_RETREAT;
    }
    assert_true(retreated);
    assert_true(control.headroom < 2 * start);
}

static void a_storm_of_rollbacks_is_not_fed(void **state UNUSED)
{
    const struct control before = control_start(PRESENT, PES);
    struct sample storm = held_for(0.4);
    const struct control raised = after(held_for(0.1));
    storm.committed /= 10;
    assert_int_equal(control_next(raised, &storm, PES, unlimited).decision, DECISION_RAISE);
    storm.rolled_back = 5 * storm.committed;
    assert_true(control_next(raised, &storm, PES, unlimited).headroom == before.headroom);
}

static void it_stays_between_the_floor_and_the_ceiling(void **state UNUSED)
{
    const struct sample starved = held_for(0.9);
    assert_true(control_next(control_start(PRESENT, PES), &starved, PES, 100).headroom == 100);
    assert_true(settle(control_start(PRESENT, PES), 1e-3, 100).headroom == 2 * PES);
}

static void a_burst_opens_a_surge_that_fades(void **state UNUSED)
{
    struct control control = control_start(PRESENT, PES);
    control = control_watch(control, PRESENT + 1000, 0, unlimited);
    assert_true(control.surge >= 2000);
    for (int round = 0; round < 50; round++)
        control = control_watch(control, PRESENT + 1000, 0, unlimited);
    assert_true(control.surge < 1);

    for (uint64_t round = 0; round < 1000; round++)
        control = control_watch(control, PRESENT + 1000 + round, 3, 5000);
    assert_true(control.surge == 5000);
    assert_true(control_watch(control, PRESENT, 9000, 5000).surge == 9000);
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
        cmocka_unit_test(a_burst_opens_a_surge_that_fades),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
