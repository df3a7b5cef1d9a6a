/* The command line under a batch system: its signals, its log, and a machine of many CPUs. */
#include "base/os/os.h"
#include "cli/watch.h"
#include "tests/support/sweeps.h"
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FIRST_CPU = 2000, /* beyond a cpu_set_t */
    CPUS = 3
};

/* Takes the C library's place in this program. Linux too refuses a mask that is too small. */
int sched_getaffinity(pid_t pid UNUSED, size_t size, cpu_set_t *set)
{
    if (size < CPU_ALLOC_SIZE(FIRST_CPU + CPUS)) {
        errno = EINVAL;
        return -1;
    }
    CPU_ZERO_S(size, set);
    for (size_t cpu = FIRST_CPU; cpu < FIRST_CPU + CPUS; cpu++)
        CPU_SET_S(cpu, size, set);
    return 0;
}

static const char *const engines[] = {"sequential", "threads --pes 1", "virtual", NULL};

/* Standard error goes to the file `err`. It returns when `passes` have begun. */
static void start(struct process *process, const char *arguments, size_t passes)
{
    unlink("log");
    *process = (struct process){.program = SELF, .err_fd = creat("err", 0600)};
    process_start(process, arguments);
    close(process->err_fd);
    await_occurrences("log", "+", passes);
}

static void start_run(struct process *process, const char *engine, const char *fault)
{
    char arguments[128];
    snprintf(arguments, sizeof arguments,
             "run fickle --log log --json --end inf --time-limit 1min --engine %s --fault %s",
             engine, fault);
    start(process, arguments, 1);
}

static void start_sweep(struct process *process, const char *arguments, size_t passes)
{
    put_file("e.ini", "[options]\nworkload = fickle\nengine = virtual\nlog = log\nfault = hang\n"
                      "tag = 1, 2, 3, 4, 5\n");
    start(process, arguments, passes);
}

static void query(const struct process *process, const char *answer)
{
    const size_t before = occurrences(file_text("err"), answer);
    kill(process->pid, SIGUSR1);
    await_occurrences("err", answer, before + 1);
}

static void assert_stopped_by(struct process *process, pid_t target, int number)
{
    kill(target, number);
    process_wait(process);
    assert_int_equal(process->code, 130);
}

static void a_query_leaves_a_run_going_and_sighup_or_sigxcpu_stops_it(UNUSED void **state)
{
    const int signals[] = {SIGHUP, SIGXCPU};
    foreach (engine, engines) {
        for (size_t i = 0; i < LENGTH(signals); i++) {
            struct process process;
            start_run(&process, engine, "none");
            query(&process, " events, ");
            query(&process, " events, ");
            assert_stopped_by(&process, process.pid, signals[i]);
            assert_contains(process.out, "\"status\": \"interrupted\"");
            assert_null(strpbrk(file_text("err"), "\r\033"));
        }
    }
}

static void nohup_is_respected(UNUSED void **state)
{
    struct watch watch;
    signal(SIGHUP, SIG_IGN);
    watch_begin(&watch, NULL);
    raise(SIGHUP);
    signal(SIGHUP, SIG_DFL);
    assert_true(watch_progress(&(kw_progress){0}, &watch));
}

static void only_a_signal_that_was_meant_kills_a_stuck_run(UNUSED void **state)
{
    struct process process;
    start_run(&process, "sequential", "hang");
    for (int i = 0; i < 3; i++) {
        kill(process.pid, SIGXCPU);
        usleep(700000);
    }
    kill(process.pid, SIGTERM);
    process_wait(&process);
    assert_int_equal(process.code, -SIGTERM);
}

static void a_log_gets_lines_at_growing_gaps(UNUSED void **state)
{
    const int usual = dup(STDERR_FILENO), log = creat("err", 0600);
    dup2(log, STDERR_FILENO);
    struct watch watch;
    watch_begin(&watch, NULL);
    for (uint64_t second = 0; second < 1000; second++)
        watch_progress(&(kw_progress){.committed_time = 5,
                                      .end_time = 10,
                                      .committed_events = 7,
                                      .real_seconds = (double)second},
                       &watch);
    watch_end(&watch);
    dup2(usual, STDERR_FILENO);
    close(usual);
    close(log);
#define LINE(seconds) "time 5 of 10 (50%), 7 events, " #seconds ".0 s\n"
    assert_string_equal(file_text("err"), LINE(10) LINE(20) LINE(40) LINE(80) LINE(160) LINE(320)
                                              LINE(620) LINE(920));
}

static void a_sweep_answers_a_query_and_stops_without_a_false_row(UNUSED void **state)
{
    const int signals[] = {SIGHUP, SIGXCPU};
    for (size_t i = 0; i < LENGTH(signals); i++) {
        struct process process;
        start_sweep(&process, "sweep e.ini --out out --jobs 2", 2);
        query(&process, "0 of 5 runs");
        assert_stopped_by(&process, process.pid, signals[i]);
        assert_int_equal(table_rows(rows_in("out")), 0);
    }
}

static void a_run_at_its_cpu_limit_stops_the_sweep(UNUSED void **state)
{
    struct process process;
    start_sweep(&process, "sweep e.ini --out out --jobs 1", 1);
    const pid_t child = (pid_t)strtol(strchr(file_text("log"), ' '), NULL, 10);
    assert_true(child > 1);
    assert_stopped_by(&process, child, SIGXCPU);
    assert_int_equal(table_rows(rows_in("out")), 0);
}

static void defaults_count_cpus_beyond_1024(UNUSED void **state)
{
    const uint32_t quota = os_cpu_quota("");
    const uint32_t usable = quota < CPUS ? quota : CPUS;
    struct process process = {.program = SELF};
    process_expect(&process, 0, "run fickle --json");
    json_t *result = process_json(&process);
    assert_true(number_in(result, "pes") == usable);
    json_decref(result);

    start_sweep(&process, "sweep e.ini --out out", usable);
    query(&process, "0 of 5 runs");
    assert_stopped_by(&process, process.pid, SIGTERM);
    assert_int_equal(occurrences(file_text("log"), "+"), usable);
}

/* Takes away the handlers that watch_begin leaves. */
static int leave(void **state)
{
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGXCPU};
    for (size_t i = 0; i < LENGTH(signals); i++)
        signal(signals[i], SIG_DFL);
    return leave_scratch(state);
}

#define SIGNAL_TEST(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave)

int main(int argc, char **argv)
{
    if (argc > 1)
        return sweeps_cli(argc, argv);
    signal(SIGHUP, SIG_DFL); /* in case the tests are under nohup */
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_query_leaves_a_run_going_and_sighup_or_sigxcpu_stops_it),
        SIGNAL_TEST(nohup_is_respected),
        SWEEP_TEST(only_a_signal_that_was_meant_kills_a_stuck_run),
        SIGNAL_TEST(a_log_gets_lines_at_growing_gaps),
        SWEEP_TEST(a_sweep_answers_a_query_and_stops_without_a_false_row),
        SWEEP_TEST(a_run_at_its_cpu_limit_stops_the_sweep),
        SWEEP_TEST(defaults_count_cpus_beyond_1024),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
