/* Ctrl-Z and gang scheduling stop a sweep and its runs, and then send them SIGCONT. */
#include "tests/support/sweeps.h"
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define FICKLE "[options]\nworkload = fickle\nlog = log\n"

static void start(struct process *process, const char *experiment)
{
    put_file("e.ini", experiment);
    *process = (struct process){.program = SELF};
    process_start(process, "sweep e.ini --out out");
}

static void suspend(const struct process *process, useconds_t length)
{
    kill(process->pid, SIGSTOP);
    waitid(P_PID, (id_t)process->pid, &(siginfo_t){0}, WSTOPPED | WEXITED | WNOWAIT);
    usleep(length);
    kill(process->pid, SIGCONT);
}

static bool has_ended(const struct process *process)
{
    siginfo_t child = {0};
    waitid(P_PID, (id_t)process->pid, &child, WEXITED | WNOHANG | WNOWAIT);
    return child.si_pid != 0;
}

static const struct table *finish(struct process *process, size_t attempts)
{
    put_file("go", "");
    process_wait(process);
    assert_int_equal(process->code, 0);
    assert_int_equal(occurrences(file_text("log"), "+"), attempts);
    return rows_in("out");
}

static void a_virtual_run_carries_on_and_its_time_out_stands_still(UNUSED void **state)
{
    struct process process;
    start(&process, "timeout = 1s\n" FICKLE "engine = virtual\nfault = wait\n");
    await_occurrences("log", "+", 1);
    suspend(&process, 1050000);
    usleep(20000);
    assert_column(finish(&process, 1), "status", "ok");
}

static void suspensions_do_not_put_off_a_time_out_for_ever(UNUSED void **state)
{
    struct process process;
    start(&process, "timeout = 50ms\n" FICKLE "engine = virtual, sequential\nfault = hang\n");
    while (!has_ended(&process)) {
        usleep(5000);
        suspend(&process, 0);
    }
    process_wait(&process);
    assert_column(rows_in("out"), "status", "timeout|timeout");
}

static const struct table *suspend_timed_run(size_t times, size_t attempts)
{
    struct process process;
    start(&process, FICKLE "engine = sequential\nfault = wait\n");
    for (size_t i = 1; i <= times; i++) {
        await_occurrences("log", "+", i);
        usleep(10000);
        suspend(&process, 0);
    }
    await_occurrences("log", "+", attempts);
    return finish(&process, attempts);
}

static void a_timed_run_starts_again(UNUSED void **state)
{
    assert_true(*cell(suspend_timed_run(1, 2), 0, "elapsed_seconds"));
}

static void a_timed_run_that_is_always_suspended_has_no_times(UNUSED void **state)
{
    const struct table *rows = suspend_timed_run(3, 3);
    assert_column(rows, "committed_events", "11");
    assert_column(rows, "elapsed_seconds", "");
    assert_column(rows, "event_rate", "");
    assert_contains(cell(rows, 0, "warning"), "suspended");
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return sweeps_cli(argc, argv);
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_virtual_run_carries_on_and_its_time_out_stands_still),
        SWEEP_TEST(suspensions_do_not_put_off_a_time_out_for_ever),
        SWEEP_TEST(a_timed_run_starts_again),
        SWEEP_TEST(a_timed_run_that_is_always_suspended_has_no_times),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
