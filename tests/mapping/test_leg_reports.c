/* The statistics and trace files of a run of many legs, or on one PE alone, cover the whole run. */
#include "tests/support/harness.h"
#include "tests/support/legs.h"
#include "tests/support/scratch.h"
#include "workloads/registry.h"
#include <stdio.h>
#include <stdlib.h>

struct column {
    uint64_t rows;
    double sum, least, most, last;
    bool rises; /* or stays level */
};

static struct column read_column(const char *path, const char *name)
{
    char line[1024], *rest = line;
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    assert_non_null(fgets(line, sizeof line, file));
    size_t at = 0;
    for (; strcmp(strsep(&rest, ",\n"), name) != 0; at++)
        assert_non_null(rest);
    struct column column = {.least = INFINITY, .rises = true};
    for (; fgets(line, sizeof line, file); column.rows++) {
        rest = line;
        for (size_t i = 0; i < at; i++)
            strsep(&rest, ",");
        assert_non_null(rest);
        const double cell = strtod(rest, NULL);
        column.rises &= cell >= column.last;
        column.sum += column.last = cell;
        column.least = fmin(column.least, cell);
        column.most = fmax(column.most, cell);
    }
    assert_int_equal(fclose(file), 0);
    return column;
}

static void figures_add_up_to_the_results(UNUSED void **state)
{
    static const char *const fields[] = {"committed_events", "handler_calls", "rolled_back_events",
                                         "rollbacks", NULL};
    const char *path = scratch_file("", 0);
    foreach (engine, leg_engines) {
        foreach (option, ((const char *const[]){"pe-stats", "lp-stats", NULL})) {
            const struct run *result =
                run(&phold_model, PHOLD " --end 40 %s --%s %s", engine, option, path);
            assert_status(result, KW_OK);
            assert_run(result, !strstr(engine, "shuffle") || count(result, "lps_moved") > 0);
            foreach (field, fields)
                assert_count(result, field, (uint64_t)read_column(path, field).sum);
            assert_run(result, read_column(path, "pe").most < (double)count(result, "pes"));
            if (strcmp(option, "lp-stats") == 0)
                continue;
            double seconds = 0;
            foreach (part, ((const char *const[]){"event_seconds", "memory_seconds", "wait_seconds",
                                                  "timewarp_seconds", NULL}))
                seconds += read_column(path, part).sum;
            assert_run(result, fabs(seconds / real(result, "elapsed_seconds") -
                                    real(result, "pes_in_use")) < 1e-3);
        }
    }
}

static void a_trace_follows_the_legs(UNUSED void **state)
{
    const char *path = scratch_file("", 0);
    foreach (engine, shuffling_engines) {
        const struct run *result =
            run(&phold_model, PHOLD " --end 100 %s --trace %s", engine, path);
        assert_status(result, KW_OK);
        foreach (name,
                 ((const char *const[]){"seconds", "gvt", "committed_events", "lps_moved", NULL}))
            assert_run(result, read_column(path, name).rises);
        const struct column pes = read_column(path, "pes"), moved = read_column(path, "lps_moved");
        assert_run(result, pes.least == 1 && pes.most <= (double)count(result, "pes"));
        assert_run(result, moved.last > 0 && moved.last <= (double)count(result, "lps_moved"));
        assert_run(result, read_column(path, "present").most == POPULATION);
        assert_run(result,
                   read_column(path, "buffers").most <= (double)count(result, "peak_buffers"));
    }
}

static void a_pe_alone_is_traced(UNUSED void **state)
{
    const char *path = scratch_file("", 0);
    const struct run *alone = run(&phold_model, PHOLD " --end 1000 --trace %s", path);
    assert_run(alone, read_column(path, "pes").most == 1 && read_column(path, "gvt").rises);
    assert_run(alone, read_column(path, "efficiency").least == 1);
    assert_run(alone, fabs(read_column(path, "buffers").most - POPULATION) < 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(figures_add_up_to_the_results),
        TEST(a_trace_follows_the_legs),
        TEST(a_pe_alone_is_traced),
    };
    return cmocka_run_group_tests(tests, keep_to_this_cpu, NULL);
}
