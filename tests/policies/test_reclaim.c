/* What each reclamation policy picks from the same uncommitted events. */
#include "kernel/api/built_in.h"
#include "tests/support/harness.h"
#include "workloads/registry.h"

/* Latest first. LP 7 is furthest ahead, and its last event sent nothing.
 * LP 3 is on the PE that is short. */
static const kw_candidate offered[] = {
    {.time = 9, .lp = 7, .sends = 0},
    {.time = 8, .lp = 7, .sends = 1},
    {.time = 7, .lp = 7, .sends = 2, .inputs = 1},
    {.time = 6, .lp = 3, .sends = 1, .own = true},
    {.time = 5, .lp = 3, .sends = 1, .own = true},
    {.time = 4, .lp = 7, .sends = 1, .inputs = 1},
};

/* An x for each event undone. */
static void assert_picks(const char *name, uint64_t salvage, const char *expected)
{
    const kw_policy *const *policy = built_in_reclaimers;
    while (strcmp((*policy)->name, name) != 0)
        policy++;
    const kw_reclaimer *reclaimer = (const kw_reclaimer *)*policy;
    char picked[] = "......";
    kw_reclaim_view view = {.salvage = salvage};
    for (size_t i = 0; i < LENGTH(offered); i++) {
        const kw_verdict verdict = reclaimer->judge(NULL, NULL, &view, &offered[i]);
        if (verdict == KW_STOP)
            break;
        if (verdict == KW_UNDO) {
            picked[i] = 'x';
            view.freed += offered[i].inputs * reclaimer->quotas +
                          (offered[i].own || !reclaimer->quotas ? offered[i].sends : 0);
            view.victims++;
            view.victim_lp = offered[i].lp;
        }
    }
    assert_string_equal(picked, expected);
}

static void cancelback_takes_the_highest_send_times(UNUSED void **state)
{
    assert_picks("cancelback", 1, ".x....");
    assert_picks("cancelback", 4, ".xxx..");
    assert_picks("cancelback", 100, ".xxxxx");
}

static void artificial_rollback_stops_only_at_the_next_latest_clock(UNUSED void **state)
{
    assert_picks("artificial-rollback", 1, "xxx...");
    assert_picks("artificial-rollback", 4, "xxxxx.");
    assert_picks("artificial-rollback", 100, "xxxxxx");
}

static void sendback_returns_inputs_and_gafni_also_rolls_itself_back(UNUSED void **state)
{
    assert_picks("sendback", 1, "..x...");
    assert_picks("sendback", 100, "..x..x");
    assert_picks("gafni", 2, "..xx..");
    assert_picks("gafni", 100, "..xxxx");
    assert_picks("none", 100, "......");
}

#define MODEL "--lps 16 --start-events 8 --end 40 --grain 100us"
#define MACHINE "--engine virtual --pes 4 --check-invariants"

/* The pool has ample room for the 128 messages, but a quarter of it cannot hold a PE's most. */
static void quotas_fail_a_run_that_the_shared_pool_completes(UNUSED void **state)
{
    static const char *const policies[] = {"sendback", "gafni", NULL};
    const struct run *reference = run(&phold_model, MODEL " --engine sequential");
    assert_matches(run(&phold_model, MODEL " " MACHINE " --memory 150"), reference);
    foreach (policy, policies) {
        const struct run *tight =
            run(&phold_model, MODEL " " MACHINE " --memory 150 --reclaim %s", policy);
        assert_status(tight, KW_OUT_OF_MEMORY);
        assert_message_has(tight, "its quota is 37");
        assert_message_has(tight, "raise --memory");
        const struct run *roomy =
            run(&phold_model, MODEL " " MACHINE " --memory 280 --reclaim %s", policy);
        assert_matches(roomy, reference);
        assert_run(roomy, count(roomy, "salvaged_events") > 0);
    }
}

static void without_reclamation_only_the_ceiling_fails_a_run(UNUSED void **state)
{
    const struct run *tight =
        run(&phold_model, MODEL " " MACHINE " --reclaim none --gvt barrier --extra 8");
    assert_status(tight, KW_OUT_OF_MEMORY);
    assert_message_has(tight, "future events hold");
    assert_message_has(tight, "raise --extra");
    const struct run *steered =
        run(&phold_model, MODEL " " MACHINE " --reclaim none --gvt barrier");
    assert_matches(steered, run(&phold_model, MODEL " --engine sequential"));
    assert_count(steered, "salvaged_events", 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(cancelback_takes_the_highest_send_times),
        TEST(artificial_rollback_stops_only_at_the_next_latest_clock),
        TEST(sendback_returns_inputs_and_gafni_also_rolls_itself_back),
        TEST(quotas_fail_a_run_that_the_shared_pool_completes),
        TEST(without_reclamation_only_the_ceiling_fails_a_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
