/* A declared lookahead: its errors, and what a user sees of safe events. Given arguments, this
 * program is a command line. */
#include "tests/support/process.h"
#include "tests/support/workdir.h"
#include <kneewarp/object.h>
#include <kneewarp/program.h>
#include <math.h>
#include <stdlib.h>

enum {
    LPS = 16,
    EVENTS_PER_LP = 8,
    CULPRIT = 5 /* the LP that misbehaves, from half-way */
};

static const double halfway = 10;

enum deed {
    BEHAVE,
    SEND_TOO_SOON,
    SEND_AT_ONCE,
    SEND_ONE_STEP_TOO_SOON,
    SEND_TOO_SOON_IN_INIT,
    STOP,
    CRASH
};

struct params {
    double lookahead, work;
    uint64_t deed;
    bool negates, declares_nan, objects;
};

static void setup(kw_setup *setup, void *untyped)
{
    const struct params *params = untyped;
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, uint64_t);
    const double lookahead = params->negates ? -params->lookahead : params->lookahead;
    kw_declare_lookahead(setup, params->declares_nan ? NAN : lookahead);
    if (params->objects)
        kw_declare_object(setup, sizeof(uint64_t));
}

static void init(kw_context *context)
{
    const struct params *params = context->params;
    for (int i = 0; i < EVENTS_PER_LP; i++)
        kw_send(context, context->lp, kw_random_uniform(context->rng), NULL, 0);
    if (params->deed == SEND_TOO_SOON_IN_INIT && context->lp == CULPRIT)
        kw_send(context, 0, params->lookahead / 2, NULL, 0);
}

static void misbehave(kw_context *context, const struct params *params)
{
    if (params->deed == SEND_TOO_SOON)
        kw_send(context, 0, params->lookahead / 2, NULL, 0);
    if (params->deed == SEND_AT_ONCE)
        kw_send(context, 0, 0, NULL, 0);
    if (params->deed == SEND_ONE_STEP_TOO_SOON)
        kw_send_at(context, 0, nextafter(context->now + params->lookahead, 0), NULL, 0);
    if (params->deed == STOP)
        kw_stop(context);
    if (params->deed == CRASH)
        abort();
}

/* Every send to another LP is exactly at the bound. One to the LP itself is sooner. */
static void event(kw_context *context)
{
    const struct params *params = context->params;
    uint64_t *visits = context->state;
    kw_log(context, "visit %u", (unsigned)++*visits);
    kw_work(context, params->work);
    const uint32_t to = kw_random_below(context->rng, LPS);
    if (to == context->lp)
        kw_send(context, to, params->lookahead / 4, NULL, 0);
    else if (*visits % 2)
        kw_send(context, to, params->lookahead, NULL, 0);
    else
        kw_send_at(context, to, context->now + params->lookahead, NULL, 0);
    if (context->lp == CULPRIT && context->now > halfway)
        misbehave(context, params);
}

static void finish(kw_report *report, const void *params UNUSED)
{
    uint64_t visits = 0;
    for (uint32_t lp = 0; lp < LPS; lp++)
        visits += *(const uint64_t *)kw_final_state(report, lp);
    kw_report_count(report, "visits", visits);
}

static const kw_option options[] = {
    {"lookahead", KW_OPTION_REAL, offsetof(struct params, lookahead), .preset = "0.5"},
    {"work", KW_OPTION_DURATION, offsetof(struct params, work), .preset = "0s"},
    {"deed", KW_OPTION_COUNT, offsetof(struct params, deed), .preset = "0"},
    {"negates", KW_OPTION_FLAG, offsetof(struct params, negates), .preset = "false"},
    {"declares-nan", KW_OPTION_FLAG, offsetof(struct params, declares_nan), .preset = "false"},
    {"objects", KW_OPTION_FLAG, offsetof(struct params, objects), .preset = "false"},
    {0}};

static const kw_model hops = {.name = "hops",
                              .options = options,
                              .params_size = sizeof(struct params),
                              .default_end = 20,
                              .setup = setup,
                              .init = init,
                              .event = event,
                              .finish = finish};

static const char *const engines[] = {
    "--engine sequential",
    "--engine threads --pes 2",
    "--engine threads --pes 3 --throttle conservative",
    "--engine virtual --pes 4 --check-invariants",
    "--engine virtual --pes 4 --throttle conservative --gvt barrier",
    NULL};
static const char *const *const safe_engines = engines + 1;

/* Every engine fails at the same event with the same message. Returns the sequential run. */
static const struct run *assert_fails_alike(enum deed deed, const char *more)
{
    const struct run *reference = run(&hops, "--deed %d %s --engine sequential", deed, more);
    assert_status(reference, KW_MODEL_ERROR);
    assert_message_has(reference, "LP 5 ");
    foreach (engine, safe_engines) {
        const struct run *failed = run(&hops, "--deed %d %s %s", deed, more, engine);
        assert_status(failed, KW_MODEL_ERROR);
        assert_text(failed, "message", text(reference, "message"));
        if (deed != SEND_TOO_SOON_IN_INIT)
            assert_matches(failed, reference);
    }
    return reference;
}

static void a_broken_promise_names_the_lp_the_delay_and_the_promise(void **state UNUSED)
{
    const char *half = "to LP 0 with a delay of 0.25, but the model declared a lookahead of 0.5";
    assert_message_has(assert_fails_alike(SEND_TOO_SOON, ""), half);
    assert_message_has(assert_fails_alike(SEND_TOO_SOON, "--ties random"), half);
    assert_message_has(assert_fails_alike(SEND_TOO_SOON_IN_INIT, ""), half);
    assert_message_has(assert_fails_alike(SEND_AT_ONCE, ""), "a delay of 0, but");
    assert_message_has(assert_fails_alike(SEND_ONE_STEP_TOO_SOON, ""), "a delay of 0.49999999999");
    /* The promise holds for a send beyond the end too, and where it is not used. */
    assert_message_has(run(&hops, "--deed %d --end 10.24", SEND_TOO_SOON), half);
    assert_message_has(run(&hops, "--deed %d --safe-events false", SEND_TOO_SOON), half);
}

static void a_send_at_the_bound_is_never_an_error(void **state UNUSED)
{
    /* For many times t, t + lookahead - t is less than each of these. */
    foreach (lookahead, ((const char *const[]){"0.1", "0.3", "0.7", "0.3333333333333333", NULL})) {
        const struct run *reference =
            run(&hops, "--lookahead %s --end 5 --engine sequential", lookahead);
        assert_status(reference, KW_OK);
        foreach (engine, safe_engines) {
            const struct run *safe = run(&hops, "--lookahead %s --end 5 %s", lookahead, engine);
            assert_matches(safe, reference);
            assert_run(safe, count(safe, "safe_events") > 0);
        }
    }
}

static void assert_refused(const struct run *refused, const char *reason)
{
    assert_status(refused, KW_BAD_INPUT);
    assert_message_has(refused, reason);
}

static void what_cannot_work_is_refused(void **state UNUSED)
{
    foreach (engine, engines) {
        assert_refused(run(&hops, "--negates %s", engine), "lookahead is -0.5;");
        assert_refused(run(&hops, "--declares-nan %s", engine), "lookahead is nan;");
    }
    foreach (engine, ((const char *const[]){"--engine threads --throttle conservative",
                                            "--engine virtual --throttle conservative", NULL})) {
        assert_refused(run(&hops, "--lookahead 0 %s", engine), "needs a lookahead above zero");
        assert_refused(run(&hops, "--objects %s", engine), "shared objects");
        assert_refused(run(&hops, "--safe-events false %s", engine), "--safe-events=false");
        assert_refused(run(&hops, "--pool sender %s", engine), "--pool");
    }
}

static void kw_stop_needs_safe_events_off(void **state UNUSED)
{
    assert_message_has(assert_fails_alike(STOP, ""),
                       "kw_stop, which cannot be used with a lookahead");
    const struct run *reference =
        run(&hops, "--deed %d --safe-events false --engine sequential", STOP);
    assert_text(reference, "stopped_by", "model");
    assert_matches(run(&hops, "--deed %d --safe-events false --pes 2", STOP), reference);
    assert_matches(run(&hops, "--deed %d --safe-events false --engine virtual", STOP), reference);
}

static void a_crash_in_a_safe_event_is_a_model_error(void **state UNUSED)
{
    assert_fails_alike(CRASH, "--contain-faults");
}

static void safe_events_are_off_where_they_could_do_harm(void **state UNUSED)
{
    const struct run *reference = assert_matches_sequential(&hops, "--end 1");
    assert_count(reference, "safe_events", 0);
    foreach (option, ((const char *const[]){"--safe-events false", "--memory 1000", "--extra 0",
                                            "--memory 1MiB", "--max-memory 256MiB", "--objects",
                                            "--throttle window:width=1", "--pool sender", NULL})) {
        const struct run *speculative = run(&hops, "--end 1 --engine virtual %s", option);
        assert_matches(speculative, reference);
        assert_count(speculative, "safe_events", 0);
    }
}

static void the_mean_is_within_the_peak_and_the_limit(void **state UNUSED)
{
    const struct run *reference = run(&hops, "--engine sequential");
    foreach (engine, safe_engines) {
        foreach (limit, ((const char *const[]){"", "--throttle conservative --memory 400",
                                               "--throttle conservative --memory 64KiB", NULL})) {
            const struct run *safe = run(&hops, "%s %s", engine, limit);
            assert_matches(safe, reference);
            assert_run(safe, count(safe, "safe_events") > 0);
            assert_run(safe, count(safe, "peak_buffers") >= count(reference, "sequential_buffers"));
            assert_mean_peak_limit(safe);
        }
    }
    /* One PE that never speculates holds just what the sequential engine does. */
    assert_count(run(&hops, "--engine virtual --pes 1 --throttle conservative"), "peak_buffers",
                 count(reference, "sequential_buffers"));
}

/* The PEs have run safe events to different times when the stop comes, and some are in the middle
 * of an event's work. */
static void a_time_limit_leaves_the_states_of_one_time(void **state UNUSED)
{
    foreach (engine, safe_engines) {
        foreach (limit, ((const char *const[]){"50us", "300us", "5ms", NULL})) {
            const struct run *cut =
                run(&hops, "--end 1e9 --work 1us --time-limit %s %s", limit, engine);
            assert_status(cut, KW_TIME_LIMIT);
            assert_count(cut, "model.visits", count(cut, "committed_events"));
        }
    }
}

/* Reads the column `committed_events` of an --lp-stats file. */
static void read_commits(const char *path, uint64_t commits[LPS])
{
    char line[400];
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    assert_non_null(fgets(line, sizeof line, file));
    assert_contains(line, "lp,type,pe,committed_events,");
    for (size_t lp = 0; lp < LPS; lp++) {
        assert_non_null(fgets(line, sizeof line, file));
        const char *cell = line;
        for (int column = 0; column < 3; column++)
            cell += strcspn(cell, ",") + 1;
        commits[lp] = strtoull(cell, NULL, 10);
        assert_true(commits[lp] > 0);
    }
    assert_int_equal(fclose(file), 0);
}

static void the_sheets_equal_the_sequential_ones(void **state UNUSED)
{
    foreach (ending, ((const char *const[]){"", "--deed 1", "--stop-at 7.3", NULL})) {
        uint64_t expected[LPS], commits[LPS];
        run(&hops, "%s --engine sequential --event-log expected --lp-stats lps", ending);
        read_commits("lps", expected);
        foreach (engine, safe_engines) {
            const struct run *safe =
                run(&hops, "%s %s --event-log log --lp-stats lps", ending, engine);
            assert_run(safe, count(safe, "safe_events") > 0);
            assert_same_files("log", "expected");
            read_commits("lps", commits);
            assert_memory_equal(commits, expected, sizeof commits);
        }
    }
}

static void the_summary_gives_the_share_of_safe_events(void **state UNUSED)
{
    struct process process = {.program = "/proc/self/exe"};
    process_expect(&process, 0, "run --engine virtual --json");
    json_t *result = process_json(&process);
    char share[40];
    snprintf(share, sizeof share, ", %.1f%% safe",
             100 * number_in(result, "safe_events") / number_in(result, "committed_events"));
    json_decref(result);
    process_expect(&process, 0, "run --engine virtual");
    assert_contains(process.out, share);

    /* The events before a checkpoint are not part of the share. */
    run(&hops, "--digest false --stop-at 10 --checkpoint saved");
    process_expect(&process, 0, "run --engine virtual --throttle conservative --restore saved");
    assert_contains(process.out, ", 100.0% safe");

    process_expect(&process, 0, "run --engine virtual --safe-events=false");
    assert_null(strstr(process.out, " safe"));
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){&hops, NULL}});
    const struct CMUnitTest tests[] = {
        TEST(a_broken_promise_names_the_lp_the_delay_and_the_promise),
        TEST(a_send_at_the_bound_is_never_an_error),
        TEST(what_cannot_work_is_refused),
        TEST(kw_stop_needs_safe_events_off),
        TEST(a_crash_in_a_safe_event_is_a_model_error),
        TEST(safe_events_are_off_where_they_could_do_harm),
        TEST(the_mean_is_within_the_peak_and_the_limit),
        TEST(a_time_limit_leaves_the_states_of_one_time),
        TEST_IN_FOLDER(the_sheets_equal_the_sequential_ones),
        TEST_IN_FOLDER(the_summary_gives_the_share_of_safe_events),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
