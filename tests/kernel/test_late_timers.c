/* A timer for the end time or later decides the final time only if it is never cancelled. */
#include "tests/support/sketch.h"
#include "tests/support/workdir.h"
#include <stdio.h>

enum {
    LPS = 6,
    JOBS = 40
};

static void start_job(kw_context *context)
{
    struct sketch_state *own = context->state;
    own->timer = kw_set_timer(context, own->timer, 1000, NULL, 0);
    kw_send(context, context->lp, 1 + kw_random_uniform(context->rng), NULL, 0);
}

/* Jobs move a watchdog, and the last one cancels it. In variant 1, LP 0 leaves its last watchdog
 * running, though it cancels an old one again. Other LPs' calls cause rollbacks. */
static void end_job(kw_context *context)
{
    struct sketch_state *own = context->state;
    if (context->payload_size)
        return;
    kw_send(context, kw_random_below(context->rng, LPS), 0.01, &own->count, sizeof own->count);
    if (++own->count < JOBS)
        start_job(context);
    else
        kw_cancel_timer(context, own->timer - (variant(context) && context->lp == 0));
}

static void report_time(kw_report *report, const void *params UNUSED)
{
    kw_report_real(report, "final", kw_final_time(report));
}

static const kw_model *jobs(void)
{
    return sketch((kw_model){.init = start_job, .event = end_job, .finish = report_time});
}

static void a_cancelled_timer_leaves_the_final_time_alone(void **state UNUSED)
{
    const struct run *roomy = run(jobs(), "--lps %d --end 5000 --engine sequential", LPS);
    const struct run *tight = assert_matches_sequential(jobs(), "--lps %d --end 500", LPS);
    assert_count(tight, "late_sends", (uint64_t)LPS * JOBS);
    assert_text(tight, "stopped_by", "no-events");
    assert_run(tight, real(tight, "model.final") == real(roomy, "model.final"));
    assert_run(tight, real(tight, "model.final") == real(tight, "last_event_time"));
    const struct run *checked =
        run(jobs(), "--lps %d --end 500 --engine virtual --check-model", LPS);
    assert_matches(checked, tight);
    assert_run(checked, count(checked, "rolled_back_events") > 0);
}

static void a_timer_that_stands_takes_the_run_to_its_end(void **state UNUSED)
{
    const struct run *made =
        assert_matches_sequential(jobs(), "--lps %d --end 500 --variant 1", LPS);
    assert_text(made, "stopped_by", "end-time");
    assert_run(made, real(made, "model.final") == 500);
}

static void a_checkpoint_remembers_which_timers_stand(void **state UNUSED)
{
    for (int variant = 0; variant < 2; variant++) {
        char options[100];
        snprintf(options, sizeof options, "--lps %d --end 500 --variant %d", LPS, variant);
        const struct run *whole = run(jobs(), "%s --engine sequential", options);
        foreach (engine, all_engines) {
            remove("saved");
            assert_status(run(jobs(), "%s %s --stop-at 30 --checkpoint saved", options, engine),
                          KW_TIME_LIMIT);
            assert_same_history(run(jobs(), "%s %s --restore saved", options, engine), whole);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_cancelled_timer_leaves_the_final_time_alone),
        TEST(a_timer_that_stands_takes_the_run_to_its_end),
        TEST_IN_FOLDER(a_checkpoint_remembers_which_timers_stand),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
