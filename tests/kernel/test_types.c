/* LP types: how they are declared, and which saver each gets. */
#include "tests/support/harness.h"

static enum {
    SOUND,
    GAP,
    OVERLAP,
    BEYOND,
    TWINS,
    NO_HANDLER
} flaw;

static void quiet(UNUSED kw_context *context)
{
}

static void typed_setup(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, 30);
    kw_declare_type(setup, &(kw_lp_type){"small", 8, quiet, .event = quiet}, 0, 10);
    kw_declare_type(setup, &(kw_lp_type){"marked", 4096, quiet, quiet, .marks = true},
                    flaw == OVERLAP ? 9 : 10, flaw == GAP ? 7 : 10);
    kw_declare_type(setup,
                    &(kw_lp_type){flaw == TWINS ? "small" : "large", 4096, quiet,
                                  .event = flaw == NO_HANDLER ? NULL : quiet},
                    20, flaw == BEYOND ? 11 : 10);
}

static const kw_model typed = {.name = "typed", .setup = typed_setup};

static void each_type_gets_the_saver_that_suits_it(UNUSED void **state)
{
    flaw = SOUND;
    assert_text(run(&typed, "--pes 2"), "state_saving", "copy+periodic+incremental");
    assert_text(run(&typed, "--pes 2 --memory 1MiB"), "state_saving", "copy+periodic+incremental");
    assert_text(run(&typed, "--pes 2 --memory 100"), "state_saving", "copy");
    assert_message_has(run(&typed, "--state-saving incremental"), "small does not mark");
}

static void bad_types_are_refused(UNUSED void **state)
{
    static const char *const causes[] = {
        [GAP] = "LP 17 has no type: the types cover 27 of the 30 LPs",
        [OVERLAP] = "LP 9 is given two types, 'small' and 'marked'",
        [BEYOND] = "11 LPs from 20 on, but the LPs are 0 to 29",
        [TWINS] = "two different LP types named 'small'",
        [NO_HANDLER] = "large needs init and event"};
    for (flaw = GAP; flaw <= NO_HANDLER; flaw++) {
        const struct run *refused = run(&typed, "--engine sequential");
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, causes[flaw]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_type_gets_the_saver_that_suits_it),
        TEST(bad_types_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
