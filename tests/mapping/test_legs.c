/* A run of many legs, or on one PE alone, ends and counts its memory as any other does. */
#include "tests/support/harness.h"
#include "tests/support/legs.h"
#include "workloads/registry.h"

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
    foreach (engine, leg_engines) {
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
    foreach (engine, leg_engines) {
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
        foreach (engine, leg_engines) {
            const struct run *starved =
                run(&phased_model, "%s %s --control adaptive --memory %s", model, engine, limit);
            assert_matches(starved, reference);
            assert_text(starved, "message", text(reference, "message"));
        }
    }
}

static void memory_is_counted_once_across_legs(UNUSED void **state)
{
    const char *model = PHOLD " --end 100";
    const struct run *reference = run(&phold_model, "%s --engine sequential", model);
    foreach (engine, leg_engines) {
        const struct run *result =
            run(&phold_model, "%s %s --control adaptive --memory 300", model, engine);
        assert_matches(result, reference);
        assert_run(result, !strstr(engine, "shuffle") || count(result, "lps_moved") > 0);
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
#ifdef __SANITIZE_THREAD__
    skip(); /* The cap is held to the resident size, which the sanitizer's own memory swells. */
#endif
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
    };
    return cmocka_run_group_tests(tests, keep_to_this_cpu, NULL);
}
