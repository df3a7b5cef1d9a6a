/* PHOLD does what its options say. */
#include "tests/support/harness.h"
#include "workloads/registry.h"

enum {
    LPS = 10
};

/* Each message is a renewal process, so the count has a known mean and variance. */
static void the_event_count_follows_theory(UNUSED void **state)
{
    const struct run *result =
        run(&phold_model, "--engine sequential --lookahead 0.5 --mean 1.5 --end 400");
    const double messages = 1024, step = 2, variance = 1.5 * 1.5;
    const double expected = messages * (400 / step + (variance / (step * step) - 1) / 2);
    const double deviation = sqrt(messages * 400 * variance / (step * step * step));
    assert_run(result, fabs((double)count(result, "committed_events") - expected) < 4 * deviation);
    assert_count(result, "late_sends", 1024);
    assert_count(result, "sequential_buffers", 1025);
}

/* ---- A single message, followed through the commits ---- */

static struct trail {
    uint64_t hops[LPS][LPS], events;
    uint32_t last_lp;
    bool payload_wrong, state_wrong;
    uint8_t events_at[LPS];
} trail;

enum {
    PAYLOAD = 100,
    STATE = 300
};

static void init_first_lp(kw_context *context)
{
    if (context->lp == 0)
        phold_model.init(context);
}

static void follow(const kw_committed *event)
{
    if (trail.events > 0)
        trail.hops[trail.last_lp][event->lp]++;
    for (size_t i = 0; i < PAYLOAD; i++)
        trail.payload_wrong |= ((const uint8_t *)event->payload)[i] != (uint8_t)trail.events;
    trail.last_lp = event->lp;
    trail.events_at[event->lp]++;
    trail.events++;
}

static void audit_states(kw_report *report, UNUSED const void *params)
{
    for (uint32_t lp = 0; lp < LPS; lp++) {
        const uint8_t *bytes = kw_final_state(report, lp);
        for (size_t i = 0; i < STATE; i++)
            trail.state_wrong |= bytes[i] != trail.events_at[lp];
    }
}

static void trace(const char *options)
{
    static kw_model model;
    model = phold_model;
    model.init = init_first_lp;
    model.commit = follow;
    model.finish = audit_states;
    trail = (struct trail){0};
    const struct run *result = run(&model,
                                   "--engine sequential --lps %d --start-events 1 --end 20000 "
                                   "--payload %d --state-size %d %s",
                                   LPS, PAYLOAD, STATE, options);
    assert_status(result, KW_OK);
    assert_true(trail.events > 10000);
}

static void every_byte_of_payload_and_state_is_written(UNUSED void **state)
{
    trace("");
    assert_false(trail.payload_wrong);
    assert_false(trail.state_wrong);
}

static void remote_is_the_chance_of_a_uniform_draw(UNUSED void **state)
{
    trace("--remote 0.25");
    double stayed = 0;
    for (size_t lp = 0; lp < LPS; lp++)
        stayed += (double)trail.hops[lp][lp];
    assert_true(fabs(stayed / (double)trail.events - (0.75 + 0.25 / LPS)) < 0.015);
}

static void a_group_sends_to_all_of_the_next_groups_and_no_others(UNUSED void **state)
{
    static const unsigned group[LPS] = {0, 0, 0, 1, 1, 2, 2, 2, 3, 3};
    trace("--groups 4 --neighbourhood 2");
    for (size_t from = 0; from < LPS; from++) {
        for (size_t to = 0; to < LPS; to++) {
            const unsigned ahead = (group[to] + 4 - group[from]) % 4;
            assert_int_equal(trail.hops[from][to] > 0, ahead == 1 || ahead == 2);
        }
    }
}

static void slow_lps_take_longer_by_their_factor(UNUSED void **state)
{
    const struct run *result =
        run(&phold_model, "--engine virtual --pes 1 --machine ideal --lps 8 --end 1000 --grain 1s "
                          "--slow-fraction 0.25 --slow-factor 5");
    /* Over all events a grain has mean 2 and variance 10. */
    const double events = (double)count(result, "committed_events");
    assert_run(result, fabs(real(result, "elapsed_seconds") - 2 * events) < 4 * sqrt(10 * events));
}

static void the_slow_lps_drift_round_and_change_no_event(UNUSED void **state)
{
    const char *options = "--engine virtual --pes 2 --machine ideal --mapping block --lps 8 "
                          "--remote 0 --end 400 --grain 1s --slow-fraction 0.5 --slow-factor 9 "
                          "--memory 100000";
    const struct run *still = run(&phold_model, "%s", options);
    const struct run *drifting = run(&phold_model, "%s --slow-drift 0.2", options);
    assert_same_history(drifting, still);
    /* Each PE has the slow LPs for half of the time, so the busier has a mean grain of 5, not 9. */
    const double ratio = real(drifting, "elapsed_seconds") / real(still, "elapsed_seconds");
    assert_run(drifting, fabs(ratio - 5.0 / 9) < 0.05);
}

static void all_options_together_match_the_sequential_run(UNUSED void **state)
{
    assert_matches_sequential(&phold_model,
                              "--lps 21 --start-events 2 --end 10 --remote 0.7 --lookahead 0.1 "
                              "--grain 200ns --slow-fraction 0.5 --slow-factor 3 --neighbourhood 2 "
                              "--groups 4 --payload 77 --state-size 130");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_event_count_follows_theory),
        TEST(every_byte_of_payload_and_state_is_written),
        TEST(remote_is_the_chance_of_a_uniform_draw),
        TEST(a_group_sends_to_all_of_the_next_groups_and_no_others),
        TEST(slow_lps_take_longer_by_their_factor),
        TEST(the_slow_lps_drift_round_and_change_no_event),
        TEST(all_options_together_match_the_sequential_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
