/* A run says what it could not do, and its figures are what they claim to be. */
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include <stdatomic.h>
#include <unistd.h>

static void four_lps(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, 4);
    kw_declare_state(setup, sizeof(bool));
}

/* LP 3 loses a delay at time 2, but only if LP 0's slow word has not reached it. LP 2 loses one at
 * time 5 in any case. */
static void racer_init(kw_context *context)
{
    static const double first[] = {1, INFINITY, 5, 2};
    kw_send(context, context->lp, first[context->lp], NULL, 0);
}

static void racer_event(kw_context *context)
{
    bool *told = context->state;
    if (context->lp == 0) {
        kw_work(context, 0.002);
        kw_send(context, 3, 0.5, NULL, 0);
    } else if (context->lp != 1 && context->now >= 2 && !*told) {
        kw_send(context, 1, 1e-30, NULL, 0);
    }
    *told = true;
}

static const kw_model racer = {
    .name = "racer", .setup = four_lps, .init = racer_init, .event = racer_event};

static void only_a_committed_event_warns_of_a_lost_delay(UNUSED void **state)
{
    foreach (engine, all_engines) {
        const struct run *early = run(&racer, "%s --end 4", engine);
        assert_run(early, is_null(early, "warning") || !strstr(text(early, "warning"), "delay"));
        const struct run *late = run(&racer, "%s", engine);
        assert_run(late,
                   strstr(text(late, "warning"), "LP 2 at time 5 sent with a delay of 1e-30"));
    }
    const struct run *raced = run(&racer, "--engine virtual --pes 4 --end 4 --controller pressure");
    assert_run(raced, count(raced, "rolled_back_events") > 0 && is_null(raced, "warning"));
}

static void stuck_act(kw_context *context)
{
    kw_send(context, context->lp, context->now > 0 ? 1 : 0x1p53, NULL, 0);
}

static const kw_model stuck = {
    .name = "stuck", .setup = four_lps, .init = stuck_act, .event = stuck_act};

static bool until_warned(const kw_progress *progress, UNUSED void *user)
{
    return !progress->warning;
}

static void the_warning_comes_while_time_stands_still(UNUSED void **state)
{
    foreach (engine, all_engines)
        assert_status(run_watched(until_warned, NULL, &stuck, "%s", engine), KW_INTERRUPTED);
}

static atomic_ullong calls;

static void counted_event(kw_context *context)
{
    calls++;
    phold_model.event(context);
    if (context->now > 19)
        kw_fail(context, "late");
}

static void handler_calls_counts_every_call(UNUSED void **state)
{
    kw_model counted = phold_model;
    counted.event = counted_event;
    uint64_t retried = 0, coasted = 0;
    foreach (engine, all_engines) {
        calls = 0;
        const struct run *result =
            run(&counted, "%s --lps 8 --memory 36 --state-size 8 --state-saving periodic", engine);
        assert_status(result, KW_MODEL_ERROR);
        assert_count(result, "handler_calls", calls);
        retried += count(result, "retried_events");
        coasted += count(result, "coasted_events");
    }
    assert_true(retried > 0 && coasted > 0);
}

static void one_message(kw_context *context)
{
    if (context->lp == 0 || context->now > 0)
        kw_send(context, context->lp, 1, NULL, 0);
}

static const kw_model lone = {
    .name = "lone", .setup = four_lps, .init = one_message, .event = one_message};

static void the_peak_on_threads_leaves_out_free_stock(UNUSED void **state)
{
    /* One first event, and one more for each that runs before any is collected. */
    const struct run *result = run(&lone, "--pes 1 --memory 100000 --end 10");
    assert_count(result, "peak_buffers", 9);
    const struct run *two = run(&lone, "--pes 2 --memory 100000 --end 10");
    assert_run(two, count(two, "peak_buffers") <= 9);
}

static unsigned initialised;

static void many_lps(kw_setup *setup, UNUSED void *params)
{
    initialised = 0;
    kw_declare_lps(setup, 100000);
}

/* Many quick calls must not make the kernel look less often. */
static void slow_init(kw_context *context)
{
    if (initialised++ > 90000)
        usleep(1000);
    kw_send(context, context->lp, 1, NULL, 0);
}

static const kw_model slow = {
    .name = "slow", .default_end = 2, .setup = many_lps, .init = slow_init, .event = one_message};

static bool never(UNUSED const kw_progress *progress, UNUSED void *user)
{
    return false;
}

static void initialisation_can_be_stopped(UNUSED void **state)
{
    static const char *const engines[] = {"sequential", "threads", "virtual", NULL};
    foreach (engine, engines) {
        const struct run *timed = run(&slow, "--engine %s --time-limit 10ms", engine);
        assert_status(timed, KW_TIME_LIMIT);
        assert_message_has(timed, "during initialisation");
        assert_count(timed, "committed_events", 0);
        assert_in_range(initialised, 0, 90200);
        assert_status(run_watched(never, NULL, &slow, "--engine %s", engine), KW_INTERRUPTED);
        assert_in_range(initialised, 0, 90200);
    }
}

static void a_model_keeps_an_option_whose_name_the_kernel_took_later(UNUSED void **state)
{
    static const kw_option options[] = {{"pin", KW_OPTION_COUNT, 0, .preset = "1"},
                                        {"handler-calls", KW_OPTION_COUNT, 8, .preset = "2"},
                                        {0}};
    kw_model own = lone;
    own.options = options;
    own.params_size = 16;
    const struct run *result = run(&own, "--end 10 --pin 1234 --handler-calls 77");
    assert_count(result, "committed_events", 9);
    assert_count(result, "pin", 1234);
    assert_count(result, "handler_calls", 77);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(only_a_committed_event_warns_of_a_lost_delay),
        TEST(the_warning_comes_while_time_stands_still),
        TEST(handler_calls_counts_every_call),
        TEST(the_peak_on_threads_leaves_out_free_stock),
        TEST(initialisation_can_be_stopped),
        TEST(a_model_keeps_an_option_whose_name_the_kernel_took_later),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
