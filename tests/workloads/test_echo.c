/* Echo has the event rates of its branching process, and thrashes unless it is held back. */
#include "tests/support/replicas.h"
#include "workloads/registry.h"

static void events_come_at_the_rates_of_a_branching_process(UNUSED void **state)
{
    const struct replicas runs = replicate(&echo_model, 20, 2020, "--hop 2 --grain 0s");
    assert_ratio(&runs, "model.passes", "committed_time", 4 / 2.0, 0.02);
    assert_ratio(&runs, "model.ticks", "committed_time", 8, 0.02);
    assert_ratio(&runs, "model.sparks", "model.ticks", 0.25 / (1 - 2 * 0.4), 0.05);
}

static void a_storm_of_rollbacks_leaves_the_answer(UNUSED void **state)
{
    static const char *const limits[] = {"--extra 0", "--extra 0 --allot first-come",
                                         "--extra 0 --gvt barrier", "--extra 2000", NULL};
    const struct run *reference = run(&echo_model, "--end 60 --engine sequential");
    foreach (limit, limits)
        assert_matches(run(&echo_model, "--end 60 --engine virtual --mapping model %s", limit),
                       reference);
}

static void most_work_is_undone_unless_a_window_holds_it_back(UNUSED void **state)
{
    const char *const ample = "--end 100 --engine virtual --mapping model --extra 4000";
    const struct run *loose = run(&echo_model, "%s", ample);
    const struct run *held = run(&echo_model, "%s --throttle window:width=1", ample);
    assert_run(loose, real(loose, "efficiency") < 0.25);
    assert_run(held, real(held, "event_rate") > 1.5 * real(loose, "event_rate"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(events_come_at_the_rates_of_a_branching_process),
        TEST(a_storm_of_rollbacks_leaves_the_answer),
        TEST(most_work_is_undone_unless_a_window_holds_it_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
