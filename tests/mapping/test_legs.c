/* A run of many legs, or on one PE alone, ends and reports as any other does. */
#include "tests/support/harness.h"
#include "tests/support/scratch.h"
#include "workloads/registry.h"
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

/* It has no ties, so a time alone says which events are committed. */
#define PHOLD "--lps 32 --start-events 8 --remote 0.5 --lookahead 0.1 --state-size 64"
enum {
    POPULATION = 32 * 8
};

/* The tests run on one CPU, where the default is a PE alone from the start. */
static const char *const engines[] = {
    "--engine threads",
    "--engine threads --pes 2 --mapping shuffle",
    "--engine threads --pes 3 --mapping shuffle --gvt barrier --memory 300",
    "--engine virtual --pes 4 --mapping shuffle",
    NULL,
};
static const char *const *const shuffled = engines + 1;

static int keep_to_one_cpu(UNUSED void **state)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    return sched_setaffinity(0, sizeof one, &one);
}

static void one_cpu_runs_without_time_warp(UNUSED void **state)
{
    const struct run *reference = run(&phold_model, PHOLD " --end 50 --engine sequential");
    foreach (more, ((const char *const[]){"", "--verify", "--check-model", "--max-memory 1GiB",
                                          "--extra 0 --control adaptive", NULL})) {
        const struct run *alone = run(&phold_model, PHOLD " --end 50 %s", more);
        assert_matches(alone, reference);
        assert_count(alone, "gvt_rounds", 0);
        assert_count(alone, "peak_buffers", POPULATION + 1);
        assert_count(alone, "peak_bytes", count(reference, "peak_bytes"));
        assert_run(alone, real(alone, "pes_in_use") == 1 && is_null(alone, "held_back_by"));
    }
}

static void asking_for_time_warp_keeps_it(UNUSED void **state)
{
    foreach (option, ((const char *const[]){"--pes 1", "--mapping block", "--gvt async",
                                            "--state-saving copy", "--memory 1000",
                                            "--check-invariants", NULL})) {
        const struct run *result = run(&phold_model, PHOLD " --end 50 %s", option);
        assert_run(result, count(result, "gvt_rounds") > 0);
    }
}

static void assert_is_a_prefix(const struct run *partial)
{
    assert_count(partial, "processed_events",
                 count(partial, "committed_events") + count(partial, "rolled_back_events"));
    assert_same_history(partial, run(&phold_model, PHOLD " --engine sequential --end %.17g",
                                     real(partial, "committed_time")));
}

struct onlooker {
    kw_progress last;
    int reports_left;
    bool went_back;
};

/* It asks only once, so a request that is lost between two legs is lost for good. */
static bool interrupt_once(const kw_progress *progress, void *user)
{
    struct onlooker *onlooker = user;
    onlooker->went_back |= progress->committed_events < onlooker->last.committed_events ||
                           progress->committed_time < onlooker->last.committed_time;
    onlooker->last = *progress;
    return progress->committed_events == 0 || --onlooker->reports_left != 0;
}

static void an_interruption_is_heard_in_any_leg(UNUSED void **state)
{
    foreach (engine, engines) {
        for (int turn = 0; turn < 6; turn++) {
            struct onlooker onlooker = {.reports_left = 1 + turn % 3};
            const struct run *partial = run_watched(interrupt_once, &onlooker, &phold_model,
                                                    PHOLD " --end 1e15 %s", engine);
            assert_status(partial, KW_INTERRUPTED);
            assert_run(partial, !onlooker.went_back);
            assert_run(partial,
                       onlooker.last.committed_events <= count(partial, "committed_events"));
            assert_is_a_prefix(partial);
        }
    }
}

static void a_time_limit_gives_a_prefix_of_the_answer(UNUSED void **state)
{
    foreach (engine, engines) {
        for (int milliseconds = 10; milliseconds < 20; milliseconds++) {
            const struct run *partial =
                run(&phold_model, PHOLD " --end 1e15 %s --time-limit %dms", engine, milliseconds);
            assert_status(partial, KW_TIME_LIMIT);
            if (count(partial, "committed_events") > 0)
                assert_is_a_prefix(partial);
        }
    }
}

static void running_out_of_memory_gives_the_sequential_verdict(UNUSED void **state)
{
    /* Its population bursts at time 20. */
    const char *model = "--lps 32 --grain 0s --phase-length 20 --end 40";
    foreach (limit, ((const char *const[]){"500", "40kB", NULL})) {
        const struct run *reference =
            run(&phased_model, "%s --engine sequential --memory %s", model, limit);
        assert_status(reference, KW_OUT_OF_MEMORY);
        assert_run(reference, count(reference, "committed_events") > 0);
        foreach (engine, engines) {
            const struct run *starved =
                run(&phased_model, "%s %s --control adaptive --memory %s", model, engine, limit);
            assert_matches(starved, reference);
            assert_text(starved, "message", text(reference, "message"));
        }
    }
}

static void memory_is_counted_once_across_legs(UNUSED void **state)
{
    const char *model = PHOLD " --end 400";
    const struct run *reference = run(&phold_model, "%s --engine sequential", model);
    foreach (engine, engines) {
        const struct run *result =
            run(&phold_model, "%s %s --control adaptive --memory 300", model, engine);
        assert_matches(result, reference);
        assert_run(result, count(result, "peak_buffers") > POPULATION);
        assert_run(result, count(result, "peak_bytes") >= count(reference, "peak_bytes"));
        /* The population ebbs at the end, which a stalled machine can make last. */
        const double least = strstr(engine, "virtual") ? 0.95 : 0.3;
        assert_run(result, real(result, "mean_buffers") > least * POPULATION);
        assert_run(result, real(result, "mean_bytes") > least * real(reference, "mean_bytes"));
        assert_run(result, real(result, "mean_buffers") <= (double)count(result, "peak_buffers"));
        assert_run(result, real(result, "mean_bytes") <= (double)count(result, "peak_bytes"));
        assert_run(result,
                   fabs(real(result, "time_event") + real(result, "time_memory") +
                        real(result, "time_wait") + real(result, "time_timewarp") - 1) < 1e-6);
    }
}

static void lps_move_under_a_cap(UNUSED void **state)
{
    const char *model = "--lps 64 --start-events 64 --payload 4000 --end 6 --max-memory 64MiB";
    const struct run *reference = run(&phold_model, "%s --engine sequential", model);
    assert_status(reference, KW_OK);
    foreach (engine, ((const char *const[]){"threads", "virtual", NULL})) {
        const struct run *result =
            run(&phold_model, "%s --engine %s --pes 3 --mapping shuffle --gvt-interval 16", model,
                engine);
        assert_matches(result, reference);
        assert_run(result, count(result, "lps_moved") > 0);
        assert_run(result, count(result, "peak_bytes") <= count(result, "memory_limit_bytes"));
    }
}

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
    foreach (engine, engines) {
        foreach (option, ((const char *const[]){"pe-stats", "lp-stats", NULL})) {
            const struct run *result =
                run(&phold_model, PHOLD " --end 200 %s --%s %s", engine, option, path);
            assert_status(result, KW_OK);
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
    foreach (engine, shuffled) {
        const struct run *result =
            run(&phold_model, PHOLD " --end 400 %s --trace %s", engine, path);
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
        TEST(one_cpu_runs_without_time_warp),
        TEST(asking_for_time_warp_keeps_it),
        TEST(an_interruption_is_heard_in_any_leg),
        TEST(a_time_limit_gives_a_prefix_of_the_answer),
        TEST(running_out_of_memory_gives_the_sequential_verdict),
        TEST(memory_is_counted_once_across_legs),
        TEST(lps_move_under_a_cap),
        TEST(figures_add_up_to_the_results),
        TEST(a_trace_follows_the_legs),
        TEST(a_pe_alone_is_traced),
    };
    return cmocka_run_group_tests(tests, keep_to_one_cpu, NULL);
}
