/* A restored run gives the answer of an uninterrupted one, under any engine and options. */
#include "tests/support/checkpoints.h"
#include "tests/support/depot.h"
#include "tests/support/workdir.h"
#include "workloads/registry.h"
#include <math.h>

static const struct run *assert_resumes(const kw_model *model, const char *options,
                                        const char *engine, const struct run *whole)
{
    const struct run *rest = run(model, "%s %s --restore %s", options, engine, SAVED);
    assert_status(rest, KW_OK);
    assert_same_history(rest, whole);
    assert_count(rest, "late_sends", count(whole, "late_sends"));
    assert_text(rest, "stopped_by", text(whole, "stopped_by"));
    assert_run(rest, count(rest, "restored_events") > 0);
    return rest;
}

static void every_engine_saves_and_restores_all_that_a_model_has(void **state UNUSED)
{
    const struct run *whole = run(&depot_model, DEPOT SEQUENTIAL);
    const char *previous = "--engine virtual --pes 3";
    foreach (engine, all_engines) {
        const struct run *first = save_early(&depot_model, DEPOT, previous);
        const struct run *rest = assert_resumes(&depot_model, DEPOT, engine, whole);
        assert_count(rest, "restored_events", count(first, "committed_events"));
        previous = engine;
    }
}

static void a_restored_run_stops_at_the_same_event(void **state UNUSED)
{
    const char *options = DEPOT " --stop-at 110 --ties random";
    const struct run *whole = run(&depot_model, "%s" SEQUENTIAL, options);
    save_early(&depot_model, options, "--engine virtual --pes 2");
    assert_resumes(&depot_model, options, SEQUENTIAL, whole);
    assert_resumes(&depot_model, options, "--engine virtual --pes 4 --verify", whole);
}

static void any_policy_pool_and_mapping_will_do(void **state UNUSED)
{
    const char *const ways[] = {"--pes 3 --mapping shuffle",
                                "--pes 8 --gvt barrier",
                                "--pes 2 --extra 0 --reclaim artificial-rollback",
                                "--pes 4 --memory 9000 --pool sender",
                                "--pes 4 --memory 9000 --pool receiver",
                                "--pes 4 --memory 9000 --pool partitioned",
                                "--pes 4 --memory 9000 --pool bna-sb",
                                "--pes 4 --memory 9000 --pool dsn",
                                "--pes 4 --throttle window:width=1",
                                NULL};
    const struct run *whole = run(&phold_model, PHOLD SEQUENTIAL);
    save_early(&phold_model, PHOLD, "--engine virtual --pes 4 --memory 400 --mapping shuffle");
    foreach (way, ways)
        assert_resumes(&phold_model, PHOLD " --engine virtual --check-invariants", way, whole);
}

static void sequential_memory_is_enough_and_less_fails_cleanly(void **state UNUSED)
{
    const char *const engines[] = {"--engine virtual --pes 3", "--engine threads --pes 2", NULL};
    const struct run *whole = run(&depot_model, DEPOT SEQUENTIAL);
    save_early(&depot_model, DEPOT, "--engine virtual --pes 2");
    foreach (engine, engines) {
        const struct run *rest =
            assert_resumes(&depot_model, DEPOT " --extra 0 --check-invariants", engine, whole);
        assert_count(rest, "memory_limit", count(whole, "sequential_buffers"));
        assert_run(rest, count(rest, "peak_buffers") <= count(rest, "memory_limit"));
        rest = assert_resumes(&depot_model, DEPOT " --extra 0B --check-invariants", engine, whole);
        assert_run(rest, count(rest, "peak_bytes") <= count(whole, "sequential_bytes"));
    }
    foreach (engine, all_engines)
        assert_status(run(&depot_model, DEPOT " %s --memory 4 --restore %s", engine, SAVED),
                      KW_OUT_OF_MEMORY);
}

static void figures_count_only_the_events_that_this_run_ran(void **state UNUSED)
{
    const struct run *whole = run(&phold_model, PHOLD SEQUENTIAL);
    save_early(&phold_model, PHOLD, SEQUENTIAL);
    const char *const engines[] = {SEQUENTIAL, "--engine threads --pes 1 --verify",
                                   "--engine virtual --pes 1", NULL};
    foreach (engine, engines) {
        const struct run *rest = assert_resumes(&phold_model, PHOLD, engine, whole);
        const double own =
            (double)(count(rest, "committed_events") - count(rest, "restored_events"));
        assert_run(rest,
                   fabs(real(rest, "event_rate") * real(rest, "elapsed_seconds") - own) < 0.5);
        assert_run(rest, real(rest, "efficiency") == 1);
        assert_run(rest, strstr(engine, "virtual") ? real(rest, "speedup") <= 1
                                                   : is_null(rest, "speedup"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_engine_saves_and_restores_all_that_a_model_has),
        TEST(a_restored_run_stops_at_the_same_event),
        TEST(any_policy_pool_and_mapping_will_do),
        TEST(sequential_memory_is_enough_and_less_fails_cleanly),
        TEST(figures_count_only_the_events_that_this_run_ran),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, leave_folder);
}
