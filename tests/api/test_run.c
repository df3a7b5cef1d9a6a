/* The passes of a run, and the fields that they give. */
#include "tests/support/harness.h"
#include "workloads/registry.h"

#define SMALL "--lps 8 --start-events 2 --end 20 --pes 2"
enum {
    SMALL_M_SEQ = 8 * 2 + 1
};

static void what_was_not_measured_is_null(UNUSED void **state)
{
    const struct run *plain = run(&phold_model, SMALL " --digest false");
    const char *const absent[] = {
        "speedup", "sequential_buffers", "digest", "verified", "message", "extra", "memory", NULL};
    foreach (name, absent)
        assert_run(plain, is_null(plain, name));
    assert_text(plain, "control", "adaptive");
    assert_text(plain, "mapping", "adaptive");
    const double committed = (double)count(plain, "committed_events");
    assert_true(real(plain, "event_rate") == committed / real(plain, "elapsed_seconds"));
    assert_true(real(plain, "efficiency") == committed / (double)count(plain, "processed_events"));

    const struct run *idle = run(&phold_model, SMALL " --start-events 0 --extra 0");
    assert_count(idle, "committed_events", 0);
    assert_count(idle, "sequential_buffers", 0);
    assert_run(idle, is_null(idle, "efficiency") && is_null(idle, "last_event_time"));
}

static void the_sequential_engine_ignores_parallel_options(UNUSED void **state)
{
    const struct run *result = run(&phold_model, SMALL " --engine sequential --salvage 3");
    const char *const ignored[] = {"mapping", "salvage", "control", "reclaim", "gvt", NULL};
    foreach (name, ignored)
        assert_run(result, is_null(result, name));
    assert_count(result, "pes", 1);
    assert_count(result, "sequential_buffers", SMALL_M_SEQ);

    const struct run *short_of = run(&phold_model, SMALL " --engine sequential --memory 16");
    assert_status(short_of, KW_OUT_OF_MEMORY);
    assert_run(short_of, is_null(short_of, "sequential_buffers"));
}

static void extra_adds_to_the_measured_need(UNUSED void **state)
{
    for (unsigned extra = 0; extra < 10; extra += 7) {
        const struct run *result = run(&phold_model, SMALL " --extra %u", extra);
        assert_status(result, KW_OK);
        assert_count(result, "extra", extra);
        assert_count(result, "memory_limit", SMALL_M_SEQ + extra);
        assert_text(result, "control", "fixed");
        assert_run(result, !is_null(result, "speedup") && is_null(result, "verified"));
    }
}

/* ---- One LP that ticks at times 1, 2, 3..., and can tell the passes apart ---- */

static struct script {
    unsigned passes, commits;
    unsigned odd_pass; /* in this pass its state differs */
    unsigned failing;  /* bit n: pass n fails at time 5 */
} script;

static void ticker_setup(kw_setup *setup, UNUSED void *params)
{
    script.passes++;
    kw_declare_lps(setup, 1);
    KW_DECLARE_STATE(setup, bool);
}

static void ticker_event(kw_context *context)
{
    *(bool *)context->state = script.passes == script.odd_pass;
    if (context->now == 5 && (script.failing >> script.passes & 1))
        kw_fail(context, "five");
    else
        kw_send(context, 0, 1, NULL, 0);
}

static void ticker_commit(UNUSED const kw_committed *event)
{
    script.commits++;
}

static const kw_model ticker = {.name = "ticker",
                                .default_end = 10,
                                .setup = ticker_setup,
                                .init = ticker_event,
                                .event = ticker_event,
                                .commit = ticker_commit};

static const char *const both_orders[] = {"--verify true", "--verify true --extra 0", NULL};

static void one_rehearsal_serves_all_and_commits_nothing(UNUSED void **state)
{
    foreach (options, both_orders) {
        script = (struct script){0};
        const struct run *result = run(&ticker, "%s", options);
        assert_status(result, KW_OK);
        assert_count(result, "sequential_buffers", 2);
        assert_run(result, !is_null(result, "verified"));
        assert_int_equal(script.passes, 2);
        assert_int_equal(script.commits, 9);
    }
}

static void verify_catches_a_different_state_or_ending(UNUSED void **state)
{
    foreach (options, both_orders) {
        for (unsigned pass = 1; pass <= 2; pass++) {
            script = (struct script){.odd_pass = pass};
            const struct run *state_differs = run(&ticker, "%s --digest false", options);
            assert_status(state_differs, KW_MISMATCH);
            assert_message_has(state_differs, text(state_differs, "digest"));

            script = (struct script){.failing = 1U << pass};
            const struct run *ending_differs = run(&ticker, "%s", options);
            assert_status(ending_differs, KW_MISMATCH);
            assert_message_has(ending_differs, "five");
        }
    }
}

static void a_model_error_in_both_passes_is_no_mismatch(UNUSED void **state)
{
    foreach (options, both_orders) {
        script = (struct script){.failing = ~0U};
        const struct run *result = run(&ticker, "%s", options);
        assert_status(result, KW_MODEL_ERROR);
        assert_count(result, "committed_events", 4);
        assert_count(result, "sequential_buffers", 2);
        assert_run(result, is_null(result, "speedup") && is_null(result, "stopped_by"));
    }
}

static bool stop(UNUSED const kw_progress *progress, UNUSED void *user)
{
    return false;
}

static void a_pass_that_is_cut_short_ends_the_run(UNUSED void **state)
{
    script = (struct script){0};
    const struct run *rehearsal = run_watched(stop, NULL, &ticker, "--end inf --extra 0");
    assert_status(rehearsal, KW_INTERRUPTED);
    assert_count(rehearsal, "committed_events", 0);
    assert_run(rehearsal, is_null(rehearsal, "sequential_buffers"));
    assert_run(rehearsal, is_null(rehearsal, "digest") && is_null(rehearsal, "event_rate"));
    assert_int_equal(script.passes, 1);

    script = (struct script){0};
    const struct run *timed = run(&ticker, "--end inf --verify true --time-limit 10ms");
    assert_status(timed, KW_TIME_LIMIT);
    assert_run(timed, is_null(timed, "verified"));
    assert_run(timed, !is_null(timed, "event_rate"));
    assert_int_equal(script.passes, 2);
}

static void conflicting_limits_are_refused_before_any_pass(UNUSED void **state)
{
    script = (struct script){0};
    const struct run *result = run(&ticker, "--extra 0 --memory 100");
    assert_status(result, KW_BAD_INPUT);
    assert_message_has(result, "--memory and --extra");
    assert_int_equal(script.passes, 0);
}

static kw_result *run_phold_with(const char *name, const char *value)
{
    kw_config *config = kw_config_new(&phold_model, NULL);
    assert_true(kw_config_set(config, "end", "1", NULL));
    assert_true(kw_config_set(config, name, value, NULL));
    kw_result *result = kw_run(config);
    kw_config_free(config);
    return result;
}

static void every_run_has_the_same_distinct_fields(UNUSED void **state)
{
    static const char *const variants[][2] = {
        {"engine", "sequential"}, {"memory", "3"}, {"mean", "0"}, {"extra", "0"}};
    kw_result *first = run_phold_with("verify", NULL);
    for (size_t i = 0; i < LENGTH(variants); i++) {
        kw_result *other = run_phold_with(variants[i][0], variants[i][1]);
        size_t at = 0;
        for (const kw_field *field; (field = kw_result_field(first, at)); at++)
            assert_ptr_equal(kw_result_find(other, field->name), kw_result_field(other, at));
        assert_null(kw_result_field(other, at));
        assert_non_null(kw_result_field(other, at - 1));
        kw_result_free(other);
    }
    kw_result_free(first);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(what_was_not_measured_is_null),
        TEST(the_sequential_engine_ignores_parallel_options),
        TEST(extra_adds_to_the_measured_need),
        TEST(one_rehearsal_serves_all_and_commits_nothing),
        TEST(verify_catches_a_different_state_or_ending),
        TEST(a_model_error_in_both_passes_is_no_mismatch),
        TEST(a_pass_that_is_cut_short_ends_the_run),
        TEST(conflicting_limits_are_refused_before_any_pass),
        TEST(every_run_has_the_same_distinct_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
