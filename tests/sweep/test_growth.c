/* A sweep that is given more to do keeps its rows. */
#include "tests/support/sweeps.h"
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define PHOLD "[options]\nworkload = phold\nengine = virtual\npes = 2\nlps = 4\nend = 4\n"
#define FICKLE "[options]\nworkload = fickle\nengine = virtual\nlog = log\n"

static void sweep(const char *experiment, const char *folder, const char *outcome)
{
    put_file("e.ini", experiment);
    struct process process = {.program = SELF};
    process_expect(&process, 0, "sweep e.ini --out %s", folder);
    assert_contains(process.out, outcome);
}

static void assert_same_traces(const char *name)
{
    char path[64];
    snprintf(path, sizeof path, "whole/%s", name);
    char *expected = strdup(file_text(path));
    assert_contains(expected, "gvt");
    snprintf(path, sizeof path, "out/%s", name);
    assert_string_equal(file_text(path), expected);
    free(expected);
}

static void assert_as_if_made_at_once(void)
{
    const struct table *grown = rows_in("out"), *whole = rows_in("whole");
    assert_same_runs(grown, whole);
    for (size_t row = 0; row < table_rows(whole); row++)
        if (*cell(whole, row, "trace"))
            assert_same_traces(cell(whole, row, "trace"));
}

static void a_grown_sweep_equals_one_made_at_once(UNUSED void **state)
{
    static const char last[] =
        "repetitions = 2\n" PHOLD "trace = yes\n"
        "[runs sizes]\nmemory = 64KiB to 128KiB times 2\n"
        "[runs more]\nextra = 9, 0\nmean = 1.0\nsalvage = 2, default\nstate-saving = auto\n";
    sweep(PHOLD "trace = yes\nextra = 0\n", "out", "1 of 1 runs");
    sweep(PHOLD "trace = yes\nextra = 9, 0\n", "out", "2 ok (1 were done before)");
    sweep(PHOLD "trace = yes\n[runs a]\nextra = 0, 9\n[runs b]\nmemory = 128KiB\n", "out",
          "3 ok (2 were done before)");
    sweep(last, "out", "12 ok (3 were done before)");
    sweep(last, "whole", "12 ok");
    assert_as_if_made_at_once();
    assert_int_equal(access("out/journal/1.jsonl", F_OK), -1);
}

static void only_the_missing_runs_and_passes_are_done(UNUSED void **state)
{
    sweep(FICKLE "extra = 1\ntag = 1\n", "out", "");
    assert_int_equal(unlink("log"), 0);
    sweep(FICKLE "extra = 2, 1\ntag = 1\n", "out", "");
    assert_int_equal(occurrences(file_text("log"), "+"), 1);
    sweep(FICKLE "extra = 1, 2\ntag = 1\n", "out", "");
    assert_int_equal(occurrences(file_text("log"), "+"), 1);
    assert_column(rows_in("out"), "extra", "1|2");

    /* The reference of virtual runs has no time to compare with, so a timed run needs its own. */
    const char *const timed = FICKLE "tag = 1\n[runs a]\nextra = 1, 2\n"
                                     "[runs b]\nengine = threads\npes = 1\nextra = ";
    char text[256];
    for (size_t more = 0; more < 2; more++) {
        snprintf(text, sizeof text, "%s%s\n", timed, more ? "1, 2" : "1");
        sweep(text, "out", "");
        assert_int_equal(occurrences(file_text("log"), "+"), 3 + more);
        assert_true(*cell(rows_in("out"), 2 + more, "speedup"));
    }
}

static void a_longer_time_out_repeats_only_the_runs_that_reached_it(UNUSED void **state)
{
    sweep(FICKLE "tag = 1\n", "out", "");
    sweep("timeout = 20ms\n" FICKLE "tag = 1\nfault = none, hang\n", "out", "(1 were done before)");
    sweep("timeout = 20ms\n" FICKLE "tag = 1\nfault = hang, none\n", "out", "(2 were done before)");
    sweep("timeout = 30ms\n" FICKLE "tag = 1\nfault = hang, none\n", "out", "(1 were done before)");
    assert_column(rows_in("out"), "message", "killed at the time-out of 0.03 s|");
}

static void a_refusal_says_what_differs_and_changes_nothing(UNUSED void **state)
{
    static const char first[] = "repetitions = 2\n" FICKLE "data = data\ntag = 1, 2\n";
    static const char *const cases[][2] = {
        {"--end 5", "lacks 4 of its runs. Its run 1 has end = default, where the nearest of this "
                    "sweep has end = 5"},
        {"--tag 1,3", "lacks 2 of its runs. Its run 2 has tag = 2, where"},
        {"--repetitions 1", "run 3 needs repetitions = 2 or more, where this sweep has 1"},
        {"--seed 7", "has seed = 1, where the nearest of this sweep has seed = 7"},
        {"--trace", "trace = yes"},
        {"--tag 1,2,3", "its runs read data, which has changed since"},
    };
    put_file("data", "one");
    sweep(first, "out", "");
    char *before = strdup(file_text("out/runs.csv"));
    put_file("data", "two");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct process process = {.program = SELF};
        process_expect(&process, 2, "sweep e.ini --out out %s", cases[i][0]);
        assert_contains(process.err, cases[i][1]);
        assert_string_equal(file_text("out/runs.csv"), before);
    }
    free(before);
    put_file("data", "one");
    sweep(first, "out --tag 3,2,1 --set-aside", "(4 were done before)");
}

static void the_folder_s_own_file_may_be_edited(UNUSED void **state)
{
    put_file("data", "one");
    sweep(FICKLE "data = data\nsay = \"it's, --tag\"\n", "out", "");
    put_file("out/experiment.ini", FICKLE "data = data\nsay = \"it's, --tag\"\ntag = 0, 1\n");
    struct process process = {.program = SELF};
    process_expect(&process, 0, "sweep out/experiment.ini --out out");
    assert_contains(process.out, "2 ok (1 were done before)");
}

static void a_growth_that_was_cut_short_is_undone_or_finished(UNUSED void **state)
{
    static const char first[] = PHOLD "trace = yes\nextra = 0, 9\n";
    static const char second[] = PHOLD "trace = yes\nextra = 9, 0\n";
    sweep(first, "out", "");
    sweep(first, "whole", "");
    /* This imitates a kill before the identity was replaced. */
    put_file("out/journal/1-1.jsonl", "{\"run\":\"1\",\"status\":\"ok\"}\n");
    assert_int_equal(rename("out/traces/1.csv", "out/traces/moving-1-1-2"), 0);
    sweep(first, "out", "(2 were done before)");
    assert_as_if_made_at_once();

    /* This imitates a kill after the identity was replaced. */
    assert_int_equal(link("out/journal/1.jsonl", "old"), 0);
    sweep(second, "out", "(2 were done before)");
    assert_int_equal(rename("old", "out/journal/1.jsonl"), 0);
    assert_int_equal(rename("out/traces/2.csv", "out/traces/moving-1-1-2"), 0);
    sweep(second, "out", "(2 were done before)");
    assert_int_equal(rename("whole", "earlier"), 0);
    sweep(second, "whole", "");
    assert_as_if_made_at_once();
}

static void a_sweep_does_not_grow_under_its_tasks(UNUSED void **state)
{
    sweep(FICKLE "tag = 1\n", "out", "");
    put_file("e.ini", FICKLE "tag = 2, 1\n");
    struct process process = {.program = SELF};
    process_expect(&process, 2, "sweep e.ini --out out --task 2:1:0");
    assert_contains(process.err, "changed since this task was submitted");

    const int lock = open("out/journal/lock", O_RDONLY);
    assert_int_equal(
        fcntl(lock, F_SETLK, &(struct flock){.l_type = F_RDLCK, .l_start = 1, .l_len = 1}), 0);
    process_expect(&process, 2, "sweep e.ini --out out --set-aside");
    assert_contains(process.err, "in use by Slurm tasks");
    close(lock);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return sweeps_cli(argc, argv);
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_grown_sweep_equals_one_made_at_once),
        SWEEP_TEST(only_the_missing_runs_and_passes_are_done),
        SWEEP_TEST(a_longer_time_out_repeats_only_the_runs_that_reached_it),
        SWEEP_TEST(a_refusal_says_what_differs_and_changes_nothing),
        SWEEP_TEST(the_folder_s_own_file_may_be_edited),
        SWEEP_TEST(a_growth_that_was_cut_short_is_undone_or_finished),
        SWEEP_TEST(a_sweep_does_not_grow_under_its_tasks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
