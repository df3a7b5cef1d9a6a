/* What --mapping adaptive gains, and what a run is said to be held back by. All is modelled. */
#include "tests/support/harness.h"
#include "workloads/registry.h"

#define SLOW "--lps 1024 --grain 1ms --slow-fraction 0.5 --slow-factor 4 --remote 0.25 --end 60"

static const struct run *modelled(const char *options, const char *mapping)
{
    const struct run *result =
        run(&phold_model, "--engine virtual --pes 8 %s --mapping %s", options, mapping);
    assert_status(result, KW_OK);
    return result;
}

static void slow_lps_are_shared_out(UNUSED void **state)
{
    const struct run *block = modelled(SLOW, "block"), *adaptive = modelled(SLOW, "auto");
    assert_matches(adaptive, block);
    assert_text(adaptive, "mapping", "adaptive");
    assert_count(block, "lps_moved", 0);
    assert_run(adaptive, count(adaptive, "lps_moved") > 0);
    assert_run(adaptive, fabs(real(adaptive, "pes_in_use") - 8) < 1e-6);
    assert_run(adaptive, real(adaptive, "speedup") > 1.3 * real(block, "speedup"));
}

static void a_hard_limit_is_kept(UNUSED void **state)
{
    const struct run *reference = modelled(SLOW " --lps 64 --end 100", "block");
    foreach (extra, ((const char *const[]){"0", "0B", "100", "8kB", NULL})) {
        const struct run *tight =
            run(&phold_model,
                "--engine virtual --pes 4 " SLOW
                " --lps 64 --end 100 --mapping adaptive --check-invariants --extra %s",
                extra);
        assert_matches(tight, reference);
        /* With nothing extra, events run one at a time, and no layout is better than another. */
        assert_run(tight, count(tight, "lps_moved") > 0 || extra[0] == '0');
    }
}

static void an_even_load_loses_little(UNUSED void **state)
{
    const char *even = "--lps 1024 --grain 1ms --remote 0.25 --end 60";
    const struct run *block = modelled(even, "block"), *adaptive = modelled(even, "adaptive");
    assert_run(adaptive, real(adaptive, "speedup") > 0.97 * real(block, "speedup"));
}

static void each_hindrance_is_named(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"imbalance", "--lps 1024 --grain 1ms --remote 0 --slow-fraction 0.125 --slow-factor 10"},
        {"rollbacks", "--lps 8 --start-events 8 --grain 5ms --memory 100000 --end 100"},
        {"messages", "--lps 4096 --lookahead 1 --safe-events false"},
        {"state saving", "--lps 1024 --remote 0 --state-size 16384 --state-writes 8 "
                         "--state-saving copy"},
        {"memory", "--lps 256 --grain 1ms --extra 0"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const struct run *held =
            run(&phold_model, "--engine virtual --pes 8 --mapping block --end 10 %s", cases[i][1]);
        assert_text(held, "held_back_by", cases[i][0]);
        assert_run(held, real(held, "held_back_share") > 0.2 && real(held, "held_back_share") <= 1);
    }
}

static void nothing_holds_back_a_run_that_scales(UNUSED void **state)
{
    foreach (engine, ((const char *const[]){"sequential", "virtual --pes 1 --grain 5ms", NULL})) {
        const struct run *result = run(&phold_model, "--end 10 --engine %s", engine);
        assert_run(result, is_null(result, "held_back_by") && is_null(result, "held_back_share"));
    }
}

static void a_limit_or_accounts_for_each_pe_keep_lps_at_home(UNUSED void **state)
{
    foreach (option, ((const char *const[]){"--extra 100", "--memory 5000", "--control fixed",
                                            "--pool sender", "--reclaim gafni", NULL}))
        assert_text(run(&phold_model, "--engine virtual --end 1 %s", option), "mapping", "block");
    foreach (option, ((const char *const[]){"--pool sender", "--reclaim sendback", NULL})) {
        const struct run *refused = run(&phold_model, "--mapping adaptive %s", option);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "--mapping model");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(slow_lps_are_shared_out),
        TEST(a_hard_limit_is_kept),
        TEST(an_even_load_loses_little),
        TEST(each_hindrance_is_named),
        TEST(nothing_holds_back_a_run_that_scales),
        TEST(a_limit_or_accounts_for_each_pe_keep_lps_at_home),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
