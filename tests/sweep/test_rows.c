/* What the rows hold, and in what order the runs are done. */
#include "tests/support/sweeps.h"
#include <stdlib.h>

#define FICKLE "[options]\nworkload = fickle\npes = 1\n"

static void sweep(const char *experiment, const char *options)
{
    put_file("e.ini", experiment);
    process_expect(&(struct process){.program = SELF}, 0, "sweep e.ini --out out %s", options);
}

static void every_run_has_a_whole_row_however_it_ends(UNUSED void **state)
{
    sweep(FICKLE "engine = virtual\nmemory = 50\nfault = crash, explode, none, exit\n", "");
    const struct table *rows = rows_in("out");
    assert_column(rows, "status", "crashed|out-of-memory|ok|crashed");
    assert_column(rows, "fault", "crash|explode|none|exit");
    assert_column(rows, "gvt", "async|async|async|async");
    assert_column(rows, "version", KW_VERSION "|" KW_VERSION "|" KW_VERSION "|" KW_VERSION);
    assert_column(rows, "model.said", "||hello|");
    assert_contains(cell(rows, 0, "message"), "signal 9");
    assert_string_equal(cell(rows, 0, "committed_events"), "");
    assert_string_equal(cell(rows, 2, "committed_events"), "11");
    assert_true(*cell(rows, 0, "host"));
    assert_true(*cell(rows, 0, "cpu"));
}

static void a_run_that_hangs_is_timed_out_and_so_is_its_sequential_pass(UNUSED void **state)
{
    sweep("timeout = 50ms\n" FICKLE "fault = hang\nextra = 0\n", "");
    assert_column(rows_in("out"), "status", "timeout");
}

static void a_row_is_what_its_command_gives(UNUSED void **state)
{
    sweep("repetitions = 2\n[options]\nworkload = phold, hypercube\nengine = virtual\npes = 3\n"
          "lps = 9\ndimension = 3\npopulation = 20\nend = 9\ndigest = yes\nextra = 0, 30\n",
          "");
    const struct table *rows = rows_in("out");
    assert_column(rows, "seed", "1|1|1|1|2|2|2|2");
    assert_column(rows, "lps", "9|9|||9|9||");
    for (size_t row = 0; row < table_rows(rows); row++) {
        const char *command = strchr(cell(rows, row, "command"), ' ');
        struct process process = {.program = SELF};
        process_expect(&process, 0, "%s --verify --json", command);
        json_t *result = process_json(&process);
        assert_string_equal(cell(rows, row, "digest"), string_in(result, "digest"));
        const char *const names[] = {"sequential_buffers", "memory_limit", "speedup", NULL};
        foreach (name, names)
            assert_true(strtod(cell(rows, row, name), NULL) == number_in(result, name));
        json_decref(result);
    }
}

/* The option has the name of a count, which differs from seed to seed and must split no curve. */
static void safe_events_can_be_swept(UNUSED void **state)
{
    sweep("repetitions = 2\n[options]\nworkload = phold\nengine = virtual\npes = 2, 3\nlps = 9\n"
          "lookahead = 1\nend = 20\nsafe-events = false, true\n",
          "");
    const struct table *rows = rows_in("out");
    assert_column(rows, "safe_events.asked", "false|true|false|true|false|true|false|true");
    for (size_t row = 0; row < table_rows(rows); row++)
        assert_int_equal(strcmp(cell(rows, row, "safe_events"), "0") != 0, row % 2);
    struct process process = {.program = SELF};
    process_start(&process, "knee out/runs.csv --x pes");
    process_wait(&process);
    assert_contains(process.out, "safe_events.asked=true");
    assert_int_equal(occurrences(process.out, "4 rows at 2 points"), 2);
}

/* The log without its process ids. */
static const char *passes(void)
{
    static char order[256];
    size_t length = 0;
    for (const char *line = file_text("log"); *line; line = strchr(line, '\n') + 1)
        length += (size_t)snprintf(order + length, sizeof order - length, "%.2s", line);
    return order;
}

static void timed_runs_are_interleaved_alone_and_share_a_sequential_pass(UNUSED void **state)
{
    sweep("repetitions = 2\n" FICKLE "log = log\n[runs timed]\ntag = 1, 2\nextra = 0, 5\n"
          "[runs modelled]\nengine = virtual\ntag = 3\n",
          "--jobs 4");
#define REPETITION                                                                                 \
    "+1-1+2-2"                                                                                     \
    "+3-3"                                                                                         \
    "+1-1+2-2+1-1+2-2"
    assert_string_equal(passes(), REPETITION REPETITION);
    const struct table *rows = rows_in("out");
    assert_column(rows, "sequential_buffers", "2|2|2|2||2|2|2|2|");
    assert_string_equal(cell(rows, 2, "memory_limit"), "7");

    /* Rows 0 and 2 differ only in their limit, and so have the same sequential time. */
    double sequential[3];
    for (size_t row = 0; row < LENGTH(sequential); row++)
        sequential[row] = strtod(cell(rows, row, "speedup"), NULL) *
                          strtod(cell(rows, row, "elapsed_seconds"), NULL);
    assert_true(fabs(sequential[0] / sequential[2] - 1) < 1e-9);
}

static void text_stays_text_and_traces_are_kept(UNUSED void **state)
{
    sweep(FICKLE "say = '=1+1', 'a,\"b\"', -2\ntrace = yes\nengine = virtual\n", "");
    const struct table *rows = rows_in("out");
    assert_column(rows, "model.said", "'=1+1|a,\"b\"|-2");
    assert_column(rows, "trace", "traces/1.csv|traces/2.csv|traces/3.csv");
    assert_contains(file_text("out/traces/3.csv"), "gvt");
}

static void a_swept_salvage_is_the_one_asked_for(UNUSED void **state)
{
    sweep(FICKLE "engine = virtual\nsalvage = default, 7\n", "");
    assert_column(rows_in("out"), "salvage", "|7");
}

static void a_swept_state_saving_is_the_one_asked_for(UNUSED void **state)
{
    sweep("[options]\nworkload = phold\nengine = virtual\nend = 2\nstate-saving = auto, copy\n",
          "");
    assert_column(rows_in("out"), "state_saving", "auto|copy");
}

static void sizes_are_swept_and_share_the_sequential_pass(UNUSED void **state)
{
    sweep(FICKLE "engine = virtual\nlog = log\ntag = 1\n"
                 "extra = 0, 0B, 1 KiB, 512B to 2KiB times 2\n",
          "--jobs 1");
    const struct table *rows = rows_in("out");
    assert_column(rows, "extra", "0|0B|1KiB|512B|2KiB");
    assert_string_equal(passes(), "+1-1+1-1+1-1+1-1+1-1+1-1");
}

static void a_limit_in_bytes_is_what_its_command_gives(UNUSED void **state)
{
    sweep("[options]\nworkload = phold\nengine = virtual\npes = 2\nlps = 8\nend = 5\n"
          "state-size = 1000\nstate-saving = auto, copy, periodic\nextra = 0B, 4KiB\n",
          "--max-memory 1GiB,2GiB");
    const struct table *rows = rows_in("out");
    assert_int_equal(table_rows(rows), 12);
    for (size_t row = 0; row < table_rows(rows); row++) {
        struct process process = {.program = SELF};
        process_expect(&process, 0, "%s --json", strchr(cell(rows, row, "command"), ' '));
        json_t *result = process_json(&process);
        const char *const names[] = {"sequential_bytes", "memory_limit_bytes", NULL};
        foreach (name, names)
            assert_true(strtod(cell(rows, row, name), NULL) == number_in(result, name));
        json_decref(result);
    }
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return sweeps_cli(argc, argv);
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(every_run_has_a_whole_row_however_it_ends),
        SWEEP_TEST(a_run_that_hangs_is_timed_out_and_so_is_its_sequential_pass),
        SWEEP_TEST(a_row_is_what_its_command_gives),
        SWEEP_TEST(timed_runs_are_interleaved_alone_and_share_a_sequential_pass),
        SWEEP_TEST(text_stays_text_and_traces_are_kept),
        SWEEP_TEST(a_swept_salvage_is_the_one_asked_for),
        SWEEP_TEST(a_swept_state_saving_is_the_one_asked_for),
        SWEEP_TEST(safe_events_can_be_swept),
        SWEEP_TEST(sizes_are_swept_and_share_the_sequential_pass),
        SWEEP_TEST(a_limit_in_bytes_is_what_its_command_gives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
