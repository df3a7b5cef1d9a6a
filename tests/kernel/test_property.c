/* The property test on real threads. */
#include "tests/support/harness.h"
#include "tests/support/property.h"
#include "tests/support/workdir.h"
#include <stdio.h>

static void draw_threads(kw_rng *rng, char options[ENGINE_OPTIONS_BYTES])
{
    static const char *const checks[] = {"", "--check-invariants", "--digest false"};
    const uint32_t pes = 1 + kw_random_below(rng, 5);
    snprintf(options, ENGINE_OPTIONS_BYTES, "--engine threads --pes %u %s %s", pes,
             checks[DRAW(rng, checks)], draw_transport(rng));
}

static void generated_models_match_on_threads(void **state UNUSED)
{
    check_generated_models(draw_threads);
}

static void models_with_a_lookahead_match_on_threads(void **state UNUSED)
{
    check_safe_models(draw_threads);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(models_with_a_lookahead_match_on_threads, say_how_to_replay),
        cmocka_unit_test_teardown(generated_models_match_on_threads, say_how_to_replay)};
    return cmocka_run_group_tests(tests, enter_new_folder, leave_folder);
}
