/* Reading the rows of sweeps and CSV files as one table. */
#include "analysis/sweep/results.h"
#include "tests/support/sweeps.h"
#include "workloads/registry.h"
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define PHOLD "[options]\nworkload = phold\nengine = virtual\npes = 2\nlps = 4\nend = 2\n"

static const struct parts parts = {.models = workloads};

static void sweep(const char *options)
{
    put_file("e.ini", PHOLD);
    process_expect(&(struct process){.program = SELF}, 0, "sweep e.ini --jobs 1 %s", options);
}

static struct results load(const char *path, const char *other, const struct parts *known)
{
    struct results results;
    kw_error error;
    if (!results_read(&results, (const char *const[]){path, other}, other ? 2 : 1, NULL, known,
                      &error))
        fail_msg("%s", error.text);
    return results;
}

/* Truncates a file to `lines` whole lines and a part of the next. */
static void cut(const char *path, size_t lines)
{
    const char *text = file_text(path), *end = text;
    while (lines-- > 0)
        end = strchr(end, '\n') + 1;
    assert_int_equal(truncate(path, end - text + (strstr(path, ".jsonl") ? 30 : 0)), 0);
}

static void expect(const char *path, const struct parts *known, const char *extra, const char *note)
{
    struct results results = load(path, NULL, known);
    assert_column(results.table, "extra", extra);
    assert_string_equal(results.sources->note, note);
    results_release(&results);
}

static void a_killed_sweep_gives_every_finished_run(UNUSED void **state)
{
    sweep("--out out --extra 1,2,3,4 --verify");
    expect("out", &parts, "1|2|3|4", "");
    cut("out/journal/1.jsonl", 4); /* The first line is the sequential reference. */
    cut("out/runs.csv", 2);
    expect("out/", &parts, "1|2|3", "unfinished: 3 of 4 runs");
    assert_int_equal(table_rows(rows_in("out")), 1);
    assert_int_equal(unlink("out/runs.csv"), 0);
    expect("out/runs.csv", &parts, "1|2|3", "unfinished: 3 of 4 runs");

    cut("out/journal/identity", 2); /* Release 0.1.0 wrote only these lines. */
    expect("out", &parts, "1|2|3", "unfinished: 3 of 4 runs");
    expect("out", NULL, "1|2|3", "");
    assert_int_equal(access("out/runs.csv", F_OK), -1);
}

/* A row as release 0.1.0 wrote it, for a run with these options or for the pass that serves it. */
#define ROW(run, seed)                                                                             \
    "{\"run\":\"" run "\",\"status\":\"ok\",\"engine\":\"virtual\",\"pes\":\"1\",\"extra\":\"0\"," \
    "\"command\":\"k run m --engine virtual --pes 1 --extra 0 --seed " seed "\"}\n"

static void a_released_pass_that_looks_like_a_run_is_not_one(UNUSED void **state)
{
    assert_int_equal(mkdir("out", 0777) | mkdir("out/journal", 0777), 0);
    put_file("out/journal/identity", "plan 1\nbuild 2\n");
    put_file("out/journal/1.jsonl",
             ROW("5", "2") ROW("4", "1") ROW("6", "3") ROW("1", "1") ROW("3", "3"));
    struct results results = load("out", NULL, &parts);
    assert_column(results.table, "run", "1|3");
    assert_string_equal(results.sources->note, "unfinished: 2 of at least 3 runs");
    results_release(&results);
}

static void folders_join_and_one_named_twice_counts_once(UNUSED void **state)
{
    sweep("--out a --extra 1,2");
    sweep("--out b --extra 3");
    struct results results = load("a", "b/runs.csv", NULL);
    assert_column(results.table, "extra", "1|2|3");
    assert_string_equal(results_source_of(&results, 1)->folder, "a");
    assert_string_equal(results_source_of(&results, 2)->folder, "b");
    results_release(&results);
    results = load("a", "./a/runs.csv", NULL);
    assert_column(results.table, "extra", "1|2");
    results_release(&results);
}

static void each_file_keeps_its_columns_and_its_decimal_mark(UNUSED void **state)
{
    put_file("a.csv", "x,Event Rate,note\n1,1.250,\"a, \"\"b\"\"\"\n");
    put_file("b.csv", "event_rate;x;size\n1,5;2;7\n1.250;3;8\n");
    struct results results = load("a.csv", "b.csv", NULL);
    assert_column(results.table, "x", "1|2|3");
    assert_column(results.table, "event_rate", "1.250|1.5|1250");
    assert_column(results.table, "note", "a, \"b\"||");
    assert_column(results.table, "size", "|7|8");
    results_release(&results);

    put_file("b.csv", "x;event_rate\n2;1,250\n");
    results = load("a.csv", "b.csv", NULL);
    double number;
    kw_error error;
    assert_false(table_number(results.table, 1, 1, &number, &error));
    assert_contains(error.text, "ambiguous");
    results_release(&results);

    assert_false(
        results_read(&results, (const char *const[]){"a.csv", "."}, 2, NULL, NULL, &error));
    assert_contains(error.text, "holds no sweep");
    results_release(&results);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return sweeps_cli(argc, argv);
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_killed_sweep_gives_every_finished_run),
        SWEEP_TEST(a_released_pass_that_looks_like_a_run_is_not_one),
        SWEEP_TEST(folders_join_and_one_named_twice_counts_once),
        SWEEP_TEST(each_file_keeps_its_columns_and_its_decimal_mark),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
