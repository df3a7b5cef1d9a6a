/* Ways to save state, and pruneback. */
#include "tests/support/harness.h"
#include "workloads/registry.h"

#define SMALL "--lps 12 --start-events 2 --end 10"
#define LARGE "--lps 64 --end 40 --state-size 16384 --state-writes 64"

static const char *const savers[] = {"--state-saving incremental",
                                     "--state-saving reverse",
                                     "--state-saving periodic",
                                     "--state-saving periodic:interval=5",
                                     "--reclaim pruneback",
                                     "--reclaim pruneback --state-saving periodic:interval=2",
                                     NULL};

static void every_method_matches_in_sequential_memory(void **state UNUSED)
{
    foreach (size, ((const char *const[]){"0", "40", "5000", "5000 --state-writes 64", NULL})) {
        const struct run *reference =
            run(&phold_model, SMALL " --engine sequential --state-size %s", size);
        foreach (saver, savers) {
            foreach (engine, ((const char *const[]){"threads --pes 2", "virtual --gvt barrier",
                                                    "virtual --check-invariants true", NULL})) {
                foreach (limit, ((const char *const[]){"--extra 0", "--extra 60", "", NULL}))
                    assert_matches(run(&phold_model, SMALL " --engine %s --state-size %s %s %s",
                                       engine, size, saver, limit),
                                   reference);
            }
        }
    }
}

static void pcs_matches_with_every_method(void **state UNUSED)
{
    const char *model = "--side 4 --portables 6 --channels 2 --move-mean 4 --end 30";
    const struct run *reference = run(&pcs_model, "%s --engine sequential", model);
    assert_run(reference, count(reference, "model.blocked") && count(reference, "model.dropped"));
    foreach (saver, savers) {
        foreach (limit, ((const char *const[]){"--extra 0", "--extra 500", NULL})) {
            assert_matches(run(&pcs_model, "%s --pes 3 %s %s", model, saver, limit), reference);
            const struct run *modelled =
                run(&pcs_model, "%s --engine virtual %s %s", model, saver, limit);
            assert_matches(modelled, reference);
            assert_run(modelled, count(modelled, "rolled_back_events") > 0);
        }
    }
}

static const struct run *large(const char *options)
{
    const struct run *done = run(&phold_model, LARGE " --engine virtual --verify true %s", options);
    assert_status(done, KW_OK);
    return done;
}

static void saving_less_is_faster_and_smaller(void **state UNUSED)
{
    const struct run *copy = large("--state-saving copy");
    foreach (saver, ((const char *const[]){"--state-saving incremental", "--state-saving reverse",
                                           NULL})) {
        const struct run *lean = large(saver);
        assert_run(lean, real(lean, "event_rate") > 2 * real(copy, "event_rate"));
        assert_run(lean, count(lean, "peak_bytes") < count(copy, "peak_bytes") / 20);
    }
}

static void a_longer_interval_coasts_further(void **state UNUSED)
{
    const struct run *each = large("--extra 100000 --state-saving periodic:interval=1");
    const struct run *some = large("--extra 100000 --state-saving periodic:interval=4");
    const struct run *few = large("--extra 100000 --state-saving periodic:interval=32");
    assert_count(each, "coasted_events", 0);
    assert_run(few, count(few, "coasted_events") > 3 * count(some, "coasted_events"));
    assert_run(some, real(some, "event_rate") > real(each, "event_rate"));
}

/* Saving is dear against a fine grain, and coasting is dear against a coarse one. */
static void the_interval_adapts_to_the_costs(void **state UNUSED)
{
    const char *common = "--end 400 --extra 100000 --state-saving periodic";
    foreach (grain, ((const char *const[]){"0s", "20ms", NULL})) {
        const char *wrong = strcmp(grain, "0s") == 0 ? "1" : "32";
        const struct run *adapted =
            run(&phold_model, LARGE " --engine virtual --grain %s %s", grain, common);
        const struct run *fixed =
            run(&phold_model, LARGE " --engine virtual --grain %s %s:interval=%s", grain, common,
                wrong);
        assert_run(adapted, real(adapted, "event_rate") > 1.2 * real(fixed, "event_rate"));
    }
}

static void pruneback_frees_states_and_not_events(void **state UNUSED)
{
    const struct run *pruned = large("--gvt barrier --extra 1000 --reclaim pruneback");
    assert_run(pruned, count(pruned, "pruned_states") > 0);
    assert_run(pruned, count(pruned, "coasted_events") > 0);
    assert_count(pruned, "salvaged_events", 0);
}

/* Failed attempts coast, with their work, while other PEs call for pauses. */
static void coasting_is_not_starved_by_pauses(void **state UNUSED)
{
    const struct run *tight =
        run(&phold_model, "--engine virtual --end 30 --extra 64 --reclaim pruneback --gvt barrier "
                          "--lps 32 --start-events 8 --grain 1ms --slow-fraction 0.25 "
                          "--state-size 4096 --verify true");
    assert_status(tight, KW_OK);
    assert_run(tight, count(tight, "gvt_rounds") < count(tight, "committed_events"));
}

static void a_limit_in_bytes_holds_for_every_method(void **state UNUSED)
{
    foreach (saver, savers) {
        const struct run *bound = run(&phold_model, LARGE " --pes 2 --memory 1MiB %s", saver);
        assert_status(bound, KW_OK);
        assert_run(bound, count(bound, "peak_bytes") <= 1 << 20);
    }
    assert_status(run(&phold_model, LARGE " --pes 2 --memory 1MiB --state-saving copy"), KW_OK);
}

static void counting_finish(kw_report *report, const void *params UNUSED)
{
    uint64_t events = 0;
    for (uint32_t lp = 0; lp < 12; lp++)
        events += *(const uint8_t *)kw_final_state(report, lp);
    kw_report_count(report, "events", events % 256);
}

static void a_stopped_run_has_its_committed_states(void **state UNUSED)
{
    kw_model counting = phold_model;
    counting.finish = counting_finish;
    foreach (saver, savers) {
        foreach (engine, ((const char *const[]){"threads --pes 2", "virtual", NULL})) {
            const struct run *stopped =
                run(&counting, SMALL " --engine %s --state-size 600 --end inf --time-limit 5ms %s",
                    engine, saver);
            assert_status(stopped, KW_TIME_LIMIT);
            assert_count(stopped, "model.events", count(stopped, "committed_events") % 256);
        }
    }
}

static void straying_event(kw_context *context)
{
    kw_touch(context, (char *)context->state + 4, 8);
}

static void what_cannot_work_is_refused(void **state UNUSED)
{
    assert_message_has(run(&hphold_model, "--state-saving reverse"), "has no reverse handler");
    assert_message_has(run(&flow_model, "--state-saving incremental --extra 0"), "kw_touch");
    assert_status(run(&phold_model, "--state-saving reverse --reclaim pruneback"), KW_BAD_INPUT);
    kw_model straying = phold_model;
    straying.event = straying_event;
    foreach (engine, parallel_engines)
        assert_message_has(
            run(&straying, SMALL " --state-size 8 --state-saving incremental %s", engine),
            "within its state");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_method_matches_in_sequential_memory),
        TEST(pcs_matches_with_every_method),
        TEST(saving_less_is_faster_and_smaller),
        TEST(a_longer_interval_coasts_further),
        TEST(the_interval_adapts_to_the_costs),
        TEST(pruneback_frees_states_and_not_events),
        TEST(coasting_is_not_starved_by_pauses),
        TEST(a_limit_in_bytes_holds_for_every_method),
        TEST(a_stopped_run_has_its_committed_states),
        TEST(what_cannot_work_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
