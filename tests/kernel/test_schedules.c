/* The property test on seeded virtual schedules, where every failure replays exactly. */
#include "tests/support/harness.h"
#include "tests/support/property.h"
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

static void a_stop_that_is_cancelled_at_gvt_is_forgotten(void **state UNUSED)
{
    check_generated_model(draw_schedule, 2207);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(generated_models_match_on_seeded_schedules, say_how_to_replay),
        TEST(a_stop_that_is_cancelled_at_gvt_is_forgotten)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
