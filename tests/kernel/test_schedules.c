/* The property test on seeded virtual schedules, where every failure replays exactly. */
#include "tests/support/generated.h"
#include "tests/support/harness.h"
#include "tests/support/property.h"
#include "tests/support/workdir.h"
#include <stdio.h>

static void draw_schedule(kw_rng *rng, char options[ENGINE_OPTIONS_BYTES])
{
    static const uint32_t pe_counts[] = {1, 2, 2, 3, 3, 4, 5, 8, 13, 32};
    static const char *const machines[] = {"ideal", "ksr"};
    const uint32_t pes = pe_counts[DRAW(rng, pe_counts)];
    const char *machine = machines[DRAW(rng, machines)];
    const char *transport = draw_transport(rng);
    snprintf(options, ENGINE_OPTIONS_BYTES,
             "--engine virtual --check-invariants --pes %u --machine %s --schedule-seed %u %s", pes,
             machine, kw_random_below(rng, UINT32_MAX), transport);
}

static void generated_models_match_on_seeded_schedules(void **state UNUSED)
{
    check_generated_models(draw_schedule);
}

static void models_with_a_lookahead_match_on_seeded_schedules(void **state UNUSED)
{
    check_safe_models(draw_schedule);
}

static void a_stop_that_is_cancelled_at_gvt_is_forgotten(void **state UNUSED)
{
    check_generated_model(draw_schedule, 2207);
}

static void a_regulator_that_reclamation_sets_coasting_is_served(void **state UNUSED)
{
    const char *model = "--shape 64 --seed 64 --mixed --timers --priorities --exact --heap "
                        "--span 1200 --end 1200 --skew 2ms";
    assert_matches(
        run(&generated_model,
            "%s --engine virtual --pes 5 --schedule-seed 2 --gvt barrier --salvage 1 "
            "--memory 58 --state-saving periodic:interval=3 --allot first-come --check-invariants",
            model),
        run(&generated_model, "%s --engine virtual --pes 1", model));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(models_with_a_lookahead_match_on_seeded_schedules,
                                  say_how_to_replay),
        cmocka_unit_test_teardown(generated_models_match_on_seeded_schedules, say_how_to_replay),
        TEST(a_stop_that_is_cancelled_at_gvt_is_forgotten),
        TEST(a_regulator_that_reclamation_sets_coasting_is_served)};
    return cmocka_run_group_tests(tests, enter_new_folder, leave_folder);
}
