/* Containing faults leaves the program's own signals and handlers as they were. */
#include "tests/support/faulty.h"
#include <signal.h>
#include <string.h>
#include <unistd.h>

static void other_crashes_are_as_usual(void **state UNUSED)
{
    struct process child = {.program = faulty_program};
    foreach (engine, each_engine) {
        for (enum how how = IN_INIT; how <= IN_FINISH; how++)
            process_expect(&child, -SIGABRT, "run --how %d %s", how, engine);
        process_expect(&child, -SIGABRT, "run --real --how %d --contain-faults=false %s", ASSERTION,
                       engine);
    }
}

static void a_signal_from_outside_is_not_contained(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    struct process child;
    start_stuck(&child, "--engine sequential");
    kill(child.pid, SIGABRT);
    end_stuck(&child);
    assert_int_equal(child.code, -SIGABRT);
}

static const int taken[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGVTALRM};
static struct sigaction former[LENGTH(taken)];
static size_t replaced;

static size_t count_replaced(void)
{
    size_t count = 0;
    for (size_t i = 0; i < LENGTH(taken); i++) {
        struct sigaction now;
        sigaction(taken[i], NULL, &now);
        count += now.sa_handler != former[i].sa_handler;
    }
    return count;
}

static void look_at_handlers(kw_context *context)
{
    if (context->now == 1)
        replaced = count_replaced();
}

static void kw_run_takes_signals_only_if_asked_and_gives_them_back(void **state UNUSED)
{
    kw_model looking = faulty_model;
    looking.event = look_at_handlers;
    for (size_t i = 0; i < LENGTH(taken); i++)
        sigaction(taken[i], NULL, &former[i]);
    foreach (engine, all_engines) {
        assert_status(run(&looking, "%s", engine), KW_OK);
        assert_int_equal(replaced, 0);
        assert_status(run(&looking, "%s --contain-faults", engine), KW_OK);
        assert_int_equal(replaced, LENGTH(taken));
        assert_int_equal(count_replaced(), 0);
    }
}

static void signal_then_event(kw_context *context)
{
    if (context->now == 1)
        kill(getpid(), SIGABRT);
    faulty_model.event(context);
}

static void an_ignored_signal_does_not_end_containment(void **state UNUSED)
{
    kw_model signalling = faulty_model;
    signalling.event = signal_then_event;
    void (*const before)(int) = signal(SIGABRT, SIG_IGN);
    const struct run *made =
        run(&signalling, "--engine sequential --contain-faults --real --how %d", ASSERTION);
    (void)signal(SIGABRT, before);
    assert_message_has(made, "LP 1 at time 2: aborted");
}

static void report_and_die(int number)
{
    if (write(STDERR_FILENO, "reported", strlen("reported")) > 0)
        (void)raise(number);
}

static void a_one_shot_handler_of_the_program_still_ends_it(void **state UNUSED)
{
    struct process child = {.program = faulty_program};
    process_expect(&child, -SIGABRT, "reporting run --engine sequential --how %d", IN_COMMIT);
    assert_contains(child.err, "reported");
    assert_null(strstr(child.err, "reportedreported"));
}

int main(int argc, char **argv)
{
    const bool reporting = argc > 1 && strcmp(argv[1], "reporting") == 0;
    if (reporting)
        sigaction(SIGABRT,
                  &(struct sigaction){.sa_handler = report_and_die, .sa_flags = SA_RESETHAND},
                  NULL);
    if (argc > 1)
        return faulty_main(argc - reporting, argv + reporting);
    faulty_program = argv[0];
    const struct CMUnitTest tests[] = {
        TEST(other_crashes_are_as_usual),
        TEST(a_signal_from_outside_is_not_contained),
        TEST(kw_run_takes_signals_only_if_asked_and_gives_them_back),
        TEST(an_ignored_signal_does_not_end_containment),
        TEST(a_one_shot_handler_of_the_program_still_ends_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
