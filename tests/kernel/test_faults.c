/* Crashes and endless loops in `event`. */
#include "tests/support/faulty.h"
#include <fcntl.h>
#include <fenv.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define CONTAINED "--contain-faults --control fixed --mapping round-robin --pes 2 "
#define THREADS CONTAINED "--engine threads --waits"
#define VIRTUAL CONTAINED "--engine virtual"
#define EXTRAS "--timers --heap --objects"

static const char *const causes[CRASHES] = {
    "null pointer",        "null pointer", "null pointer", "null pointer", "null pointer",
    "division by zero",    "a trap",       "aborted",      "aborted",      "overflowed its stack",
    "overflowed its stack"};

static const char *const speculators[] = {THREADS, VIRTUAL, NULL};
static const char *const savers[] = {"copy", "incremental", "periodic:interval=3", NULL};
static const char *const *const last_saver = savers + 2;

static const struct run *sequential(enum how how, const char *more)
{
    return run(&faulty_model, "--engine sequential --contain-faults --how %d %s", how, more);
}

/* A failed assert and GSL write to standard error, which would drown the tests' own words. */
static const struct run *run_quietly(const char *engine, enum how how, const char *more,
                                     const char *saver)
{
    const int loud = dup(STDERR_FILENO), quiet = open("/dev/null", O_WRONLY);
    if (how == ASSERTION || how == GSL)
        dup2(quiet, STDERR_FILENO);
    const struct run *made =
        engine ? run(&faulty_model, "%s --how %d %s --state-saving %s", engine, how, more, saver)
               : sequential(how, more);
    dup2(loud, STDERR_FILENO);
    close(loud);
    close(quiet);
    return made;
}

static void assert_forgotten(const char *engine, enum how how, const char *more, const char *saver)
{
    const struct run *reference = sequential(HARMLESS, more);
    assert_status(reference, KW_OK);
    const struct run *made = run_quietly(engine, how, more, saver);
    assert_matches(made, reference);
    assert_run(made, strstr(text(made, "warning"), "speculative events crashed"));
}

static void a_crash_in_speculation_is_forgotten(void **state UNUSED)
{
    foreach (engine, speculators)
        for (enum how how = 0; how < CRASHES; how++) {
            assert_forgotten(engine, how, "--timers", "auto");
            foreach (saver, savers)
                assert_forgotten(engine, how, EXTRAS, saver);
        }
}

static void each_kind_of_undoing_survives(void **state UNUSED)
{
    static const char *const kinds[] = {"", "--timers", "--heap", "--objects", NULL};
    foreach (engine, speculators)
        foreach (kind, kinds) {
            assert_forgotten(engine, WILD_PAYLOAD, kind, "auto");
            foreach (saver, savers)
                assert_forgotten(engine, WILD_PAYLOAD, kind, saver);
        }
}

static void sequential_memory_is_enough(void **state UNUSED)
{
    const struct run *reference = sequential(HARMLESS, EXTRAS);
    for (enum how how = 0; how < (UNDER_TSAN ? CRASHES : LOOPS_END); how++)
        foreach (saver, how < CRASHES ? savers : last_saver) {
            const char *more = EXTRAS " --extra 0 --check-invariants";
            assert_matches(run_quietly(VIRTUAL, how, more, saver), reference);
            assert_matches(run_quietly(CONTAINED "--engine threads", how, more, saver), reference);
        }
}

static void a_loop_in_speculation_is_interrupted(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    foreach (engine, speculators) {
        assert_forgotten(engine, LOOP, "", "copy");
        assert_forgotten(engine, LOOP_SENDING, "", "copy");
        assert_forgotten(engine, LOOP_IN_HEAP, EXTRAS, "periodic");
        assert_forgotten(engine, LOOP_MARKING, "", "incremental");
    }
}

static void a_real_crash_is_the_same_error_on_every_engine(void **state UNUSED)
{
    for (enum how how = 0; how < CRASHES; how++) {
        const struct run *reference = run_quietly(NULL, how, EXTRAS " --real", NULL);
        assert_status(reference, KW_MODEL_ERROR);
        assert_message_has(reference, "LP 1 at time 2: ");
#if !defined(__x86_64__)
        if (how != DIVISION)
#endif
            assert_message_has(reference, causes[how]);
        assert_count(reference, "committed_events", 2);
        foreach (engine, all_engines) {
            const struct run *made =
                strstr(engine, "sequential")
                    ? run_quietly(NULL, how, EXTRAS " --real --check-model", NULL)
                    : run_quietly(engine, how, EXTRAS " --real --contain-faults", "auto");
            assert_status(made, KW_MODEL_ERROR);
            assert_run(made, strstr(text(made, "message"), text(reference, "message")));
            if (!strstr(engine, "sequential"))
                assert_count(made, "committed_events", 2);
        }
    }
}

static void a_real_crash_exits_1(void **state UNUSED)
{
    struct process child = {.program = faulty_program};
    foreach (engine, each_engine) {
        process_expect(&child, 1, "run --real --how %d %s", NULL_READ, engine);
        assert_contains(child.err, "LP 1 at time 2: crashed on a null pointer");
    }
}

static void a_stuck_event_is_named(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    static struct process children[2];
    start_stuck(&children[0], "--engine sequential --time-limit 2s");
    start_stuck(&children[1], "--engine threads --pes 2 --controller pressure");
    kill(children[1].pid, SIGINT);
    for (size_t i = 0; i < LENGTH(children); i++) {
        end_stuck(&children[i]);
        assert_contains(children[i].err, "LP 1 at time 2: is stuck");
        assert_int_equal(children[i].code, 1);
    }
}

static void an_honest_slow_event_is_only_put_off(void **state UNUSED)
{
    const struct run *reference = sequential(HARMLESS, "");
    foreach (engine, speculators)
        assert_matches(run(&faulty_model, "%s --how %d", engine, SLOW), reference);
}

static void reverse(kw_context *context)
{
    if (context->now == 2) /* which never ends, where this is used */
        abort();
}

static void a_reverse_handler_is_not_given_half_an_event(void **state UNUSED)
{
    static const char *const cases[] = {THREADS, VIRTUAL,
                                        "--contain-faults --engine virtual --pes 1 --real", NULL};
    kw_model reversible = faulty_model;
    reversible.reverse = reverse;
    foreach (each, cases) {
        const struct run *made =
            run(&reversible, "%s --how %d --state-saving reverse", each, NULL_READ);
        assert_status(made, KW_MODEL_ERROR);
        assert_message_has(made, "LP 1 at time 2: crashed");
        assert_message_has(made, "--state-saving copy");
    }
}

static void the_rounding_mode_survives(void **state UNUSED)
{
    fesetround(FE_UPWARD);
    foreach (engine, speculators)
        assert_forgotten(engine, NULL_READ, "", "copy");
    fesetround(FE_TONEAREST);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return faulty_main(argc, argv);
    faulty_program = argv[0];
    /* With no limit, an overflow would take all the memory first. */
    struct rlimit stack;
    if (getrlimit(RLIMIT_STACK, &stack) == 0 && stack.rlim_cur > 8 << 20)
        setrlimit(RLIMIT_STACK, &(struct rlimit){8 << 20, stack.rlim_max});
    const struct CMUnitTest tests[] = {
        TEST(a_crash_in_speculation_is_forgotten),
        TEST(each_kind_of_undoing_survives),
        TEST(sequential_memory_is_enough),
        TEST(a_loop_in_speculation_is_interrupted),
        TEST(a_real_crash_is_the_same_error_on_every_engine),
        TEST(a_real_crash_exits_1),
        TEST(a_stuck_event_is_named),
        TEST(an_honest_slow_event_is_only_put_off),
        TEST(a_reverse_handler_is_not_given_half_an_event),
        TEST(the_rounding_mode_survives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
