/* A sweep that is killed, runs out of disk, or finds its folder taken. */
#include "tests/support/sweeps.h"
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define GRID                                                                                       \
    "repetitions = 2\n[options]\nworkload = phold\nengine = virtual\npes = 2\nlps = 8\nend = 20\n" \
    "digest = yes\nextra = 0 to 11\n"
#define SMALL "[options]\nworkload = fickle\nengine = virtual\nlog = log\ntag = 1, 2\n"

enum {
    GRID_RUNS = 24
};

static const char command[] = "sweep e.ini --out out --jobs 2";

static void expect(int code, const char *arguments, const char *complaint)
{
    struct process process = {.program = SELF};
    process_expect(&process, code, "%s", arguments);
    assert_contains(process.err, complaint);
}

static size_t row_of(const struct table *rows, const char *run)
{
    size_t row = 0;
    while (strcmp(cell(rows, row, "run"), run) != 0)
        row++;
    return row;
}

/* Asserts that each row of `part` is in `whole`. With `kept`, `real_seconds` must match too, which
 * shows that the run was not repeated. */
static void assert_rows_among(const struct table *part, const struct table *whole, bool kept)
{
    for (size_t row = 0; row < table_rows(part); row++) {
        const size_t match = row_of(whole, cell(part, row, "run"));
        for (size_t column = 0; column < table_columns(part); column++) {
            const char *name = table_name(part, column);
            if (kept || (strcmp(name, "real_seconds") != 0 && strcmp(name, "resident_bytes") != 0))
                assert_string_equal(cell(part, row, name), cell(whole, match, name));
        }
    }
}

static void finish_and_compare(const struct table *before)
{
    expect(0, command, "");
    expect(0, "sweep e.ini --out clean", "");
    const struct table *rows = rows_in("out"), *clean = rows_in("clean");
    assert_int_equal(table_rows(rows), GRID_RUNS);
    assert_int_equal(table_rows(clean), GRID_RUNS);
    assert_rows_among(before, rows, true);
    assert_rows_among(clean, rows, false);
}

static void kills_at_any_moment_lose_tear_and_repeat_nothing(UNUSED void **state)
{
    put_file("e.ini", GRID);
    const struct table *before = NULL;
    struct process process = {.program = SELF, .code = -1};
    /* The delay grows until a sweep gets through, so the kills fall in every phase. */
    for (useconds_t delay = 500; process.code != 0; delay += delay / 4) {
        process_start(&process, command);
        usleep(delay);
        kill(process.pid, SIGKILL);
        process_wait(&process);
        assert_true(process.code == 0 || process.code == -SIGKILL);
        if (access("out/runs.csv", F_OK) != 0)
            continue;
        const struct table *rows = rows_in("out");
        if (before)
            assert_rows_among(before, rows, true);
        before = rows;
    }
    finish_and_compare(before);
}

static void a_torn_row_is_run_again_and_no_other(UNUSED void **state)
{
    put_file("e.ini", SMALL);
    expect(0, "sweep e.ini --out out --jobs 1", "");
    assert_int_equal(
        truncate("out/journal/1.jsonl", (off_t)strlen(file_text("out/journal/1.jsonl")) - 9), 0);
    expect(0, command, "");
    expect(0, command, "");
    assert_column(rows_in("out"), "tag", "1|2");
    assert_int_equal(occurrences(file_text("log"), "+1"), 1);
    assert_int_equal(occurrences(file_text("log"), "+2"), 2);
}

static void a_full_disk_is_an_error_that_keeps_earlier_rows(UNUSED void **state)
{
    put_file("e.ini", GRID);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    struct process process = {.program = SELF};
#ifdef __SANITIZE_THREAD__
    skip(); /* ThreadSanitizer writes a large file of its own as it starts. */
#endif
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){12000, usual.rlim_max});
    process_start(&process, command);
    setrlimit(RLIMIT_FSIZE, &usual);
    process_wait(&process);
    assert_int_equal(process.code, 1);
    assert_contains(process.err, "cannot write out/");
    const struct table *before = rows_in("out");
    assert_in_range(table_rows(before), 1, GRID_RUNS - 1);
    finish_and_compare(before);
}

static void a_trace_that_cannot_be_written_is_not_a_result(UNUSED void **state)
{
    put_file("e.ini", SMALL "trace = yes\n");
    expect(0, command, "");
    assert_int_equal(unlink("out/journal/1.jsonl") | unlink("out/traces/2.csv"), 0);
    assert_int_equal(symlink("/dev/full", "out/traces/2.csv"), 0);
    expect(1, command, "No space left");
    assert_int_equal(unlink("out/traces/2.csv"), 0);
    expect(0, command, "");
    assert_column(rows_in("out"), "status", "ok|ok");
}

static void another_experiment_is_refused_or_set_aside(UNUSED void **state)
{
    put_file("e.ini", SMALL);
    expect(0, command, "");
    const struct table *before = rows_in("out");
    put_file("e.ini", "title = New\n" SMALL);
    expect(0, command, "");
    expect(2, "sweep e.ini --out out --end 5", "different experiment");
    put_file("e.ini", "repetitions = 2\n" SMALL "seed = 5\n");
    expect(2, command, "different experiment");
    assert_string_equal(file_text("out/experiment.ini"), "title = New\n" SMALL);
    assert_rows_among(before, rows_in("out"), true);

    expect(0, "sweep e.ini --out out/ --set-aside", "out.old-1");
    assert_rows_among(before, rows_in("out.old-1"), true);
    assert_column(rows_in("out"), "repetition", "0|0|1|1");

    mkdir("theirs", 0777);
    put_file("theirs/runs.csv", "precious");
    expect(2, "sweep e.ini --out theirs", "different experiment");
    assert_string_equal(file_text("theirs/runs.csv"), "precious");
}

static void an_edited_input_is_another_experiment(UNUSED void **state)
{
    put_file("e.ini", SMALL "data = data.txt\nsay = said.txt\n");
    put_file("data.txt", "one");
    expect(0, command, "");
    put_file("said.txt", "no input");
    expect(0, command, "");
    put_file("data.txt", "two");
    expect(2, command, "different experiment");
}

static void rows_of_two_builds_never_mix(UNUSED void **state)
{
    put_file("e.ini", SMALL);
    expect(0, command, "");
    char identity[96];
    snprintf(identity, sizeof identity, "%.22sbuild 0\n", file_text("out/journal/identity"));
    put_file("out/journal/identity", identity);
    struct process process = {.program = SELF};
    process_expect(&process, 0, "%s", command);
    assert_contains(process.out, "by another build");
    expect(2, "sweep e.ini --out out --tag 1,2,3", "another build");
    unlink("out/journal/1.jsonl");
    expect(2, command, "another build");
    expect(0, "sweep e.ini --out out --set-aside", "out.old-1");
}

static void a_folder_that_names_no_build_goes_to_the_next(UNUSED void **state)
{
    put_file("e.ini", SMALL);
    expect(0, command, "");
    char identity[128], plan[96];
    snprintf(identity, sizeof identity, "%s", file_text("out/journal/identity"));
    snprintf(plan, sizeof plan, "%.22s", identity);
    put_file("out/journal/identity", plan);
    expect(2, "sweep e.ini --out out --seed 99", "different experiment");
    unlink("out/journal/1.jsonl");
    expect(0, command, "");
    assert_string_equal(file_text("out/journal/identity"), identity);
}

static void a_busy_folder_is_refused_and_no_run_outlives_its_sweep(UNUSED void **state)
{
    put_file("e.ini", SMALL "fault = hang\n");
    assert_int_equal(prctl(PR_SET_CHILD_SUBREAPER, 1), 0);
    static const int signals[] = {SIGKILL, SIGINT, SIGTERM};
    for (size_t i = 0; i < LENGTH(signals); i++) {
        unlink("log");
        struct process process = {.program = SELF};
        process_start(&process, command);
        await_occurrences("log", "\n", 2); /* Wait until both runs have started. */
        expect(2, command, "in use");
        kill(process.pid, signals[i]);
        process_wait(&process);
        assert_int_equal(process.code, signals[i] == SIGKILL ? -SIGKILL : 130);
        for (const char *at = file_text("log"); (at = strchr(at, ' ')); at++) {
            const pid_t run = (pid_t)strtol(at, NULL, 10);
            if (signals[i] == SIGKILL)
                assert_int_equal(waitpid(run, NULL, 0), run);
            assert_int_equal(kill(run, 0), -1);
        }
        assert_int_equal(table_rows(rows_in("out")), 0);
    }
}

static void a_file_system_without_locks_is_a_warning(UNUSED void **state)
{
    put_file("e.ini", SMALL);
    expect(0, "lockless sweep e.ini --out out", "warning: cannot lock out (No locks available)");
    expect(0, "lockless sweep e.ini --out out --tag 3,2,1", "warning: cannot lock");
    assert_column(rows_in("out"), "tag", "3|2|1");
}

/* Makes file locking fail, as it does on NFS without its lock service. */
static bool take_locks_away(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_fcntl, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, F_SETLK, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOLCK),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    const struct sock_fprog filter = {LENGTH(rules), rules};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "lockless") == 0)
        return take_locks_away() ? sweeps_cli(argc - 1, argv + 1) : EXIT_FAILURE;
    if (argc > 1)
        return sweeps_cli(argc, argv);
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_busy_folder_is_refused_and_no_run_outlives_its_sweep),
        SWEEP_TEST(kills_at_any_moment_lose_tear_and_repeat_nothing),
        SWEEP_TEST(a_torn_row_is_run_again_and_no_other),
        SWEEP_TEST(a_full_disk_is_an_error_that_keeps_earlier_rows),
        SWEEP_TEST(a_trace_that_cannot_be_written_is_not_a_result),
        SWEEP_TEST(another_experiment_is_refused_or_set_aside),
        SWEEP_TEST(an_edited_input_is_another_experiment),
        SWEEP_TEST(rows_of_two_builds_never_mix),
        SWEEP_TEST(a_folder_that_names_no_build_goes_to_the_next),
        SWEEP_TEST(a_file_system_without_locks_is_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
