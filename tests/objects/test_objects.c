/* Space-time memory and allocation, through the public API. */
#include "tests/support/harness.h"
#include <kneewarp/object.h>

enum {
    LPS = 8,
    COUNTER = 7,
    LIST_LENGTH = 3000
};

struct cell {
    uint64_t value;
    kw_name next;
};

static void setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, struct cell);
    KW_DECLARE_OBJECT(setup, struct cell);
}

static void expect(kw_context *context, bool holds, const char *what)
{
    if (!holds)
        kw_fail(context, "expected %s", what);
}
#define EXPECT(condition) expect(context, condition, #condition)

/* LP i has an event at each time i + 8k. The event at time t must see the count t - 1, so each one
 * that runs early fails, and the failure must be forgotten. LP 1 is slow. */
static void relay_init(kw_context *context)
{
    kw_send(context, context->lp, context->lp, NULL, 0);
}

static void relay_event(kw_context *context)
{
    kw_send(context, context->lp, LPS, NULL, 0);
    kw_work(context, context->lp == 1 ? 20e-6 : 0);
    if (context->now == 0) {
        EXPECT(!kw_read(context, COUNTER) && !kw_write(context, COUNTER));
        EXPECT(!kw_free(context, COUNTER));
        EXPECT(kw_make(context, COUNTER) && !kw_make(context, COUNTER));
        return;
    }
    struct cell *counter = kw_write(context, COUNTER);
    EXPECT(counter && (double)++counter->value == context->now);
}

static void relay_finish(kw_report *report, const void *params UNUSED)
{
    const struct cell *counter = kw_final_object(report, COUNTER);
    kw_report_count(report, "count", counter ? counter->value : 0);
    kw_report_count(report, "strays", kw_final_object(report, COUNTER + 1) != NULL);
}

static const kw_model relay = {.name = "relay",
                               .setup = setup,
                               .init = relay_init,
                               .event = relay_event,
                               .finish = relay_finish};

static void a_read_sees_the_latest_earlier_version(void **state UNUSED)
{
    const struct run *reference = assert_matches_sequential(&relay, "--end 200");
    assert_count(reference, "model.count", 199);
    assert_count(reference, "model.strays", 0);
    /* Eight events, the running one's send, the object and its new version. */
    assert_count(reference, "sequential_buffers", LPS + 3);
    foreach (engine, all_engines)
        assert_status(run(&relay, "%s --end 200 --memory %d", engine, LPS + 2), KW_OUT_OF_MEMORY);
}

static void an_error_that_is_real_is_reported_alike(void **state UNUSED)
{
    kw_model broken = relay;
    broken.init = relay_event; /* which makes the counter, so the second LP cannot */
    foreach (engine, all_engines)
        assert_message_has(run(&broken, "%s --end 50", engine), "LP 1 at time 0 (init): expected");
}

/* LP 0 writes for a long time at time 1. LP 4 reads that at time 2, and LP 5 on the same PE has
 * work of its own at time 3. */
static void busy_init(kw_context *context)
{
    if (context->lp == 0)
        kw_make(context, COUNTER);
    if (context->lp == 0 || context->lp == 4 || context->lp == 5)
        kw_send(context, context->lp, context->lp ? context->lp - 2 : 1, NULL, 0);
}

static void busy_event(kw_context *context)
{
    if (context->lp == 0)
        ((struct cell *)kw_write(context, COUNTER))->value = 42;
    if (context->lp == 4)
        *(struct cell *)context->state = *(const struct cell *)kw_read(context, COUNTER);
    else
        kw_work(context, 1);
}

static void an_event_that_would_wait_is_put_off(void **state UNUSED)
{
    const kw_model busy = {.name = "busy", .setup = setup, .init = busy_init, .event = busy_event};
    /* A window would keep the two events apart. */
    const struct run *raced =
        run(&busy, "--engine virtual --machine ideal --pes 2 --verify true --controller pressure");
    assert_status(raced, KW_OK);
    assert_run(raced, count(raced, "put_off_events") > 0);
    assert_count(raced, "rolled_back_events", 0);
    assert_run(raced, real(raced, "elapsed_seconds") == 1);
}

/* One event builds a long list, and the next frees it. */
static void list_event(kw_context *context)
{
    struct cell *root = context->state;
    if (!root->next) {
        for (uint64_t i = 1; i <= LIST_LENGTH; i++) {
            const kw_name next = root->next;
            *(struct cell *)kw_alloc(context, &root->next) = (struct cell){i, next};
        }
    } else {
        while (root->next) {
            const struct cell cell = *(const struct cell *)kw_read(context, root->next);
            EXPECT(kw_free(context, root->next) && !kw_read(context, root->next));
            root->value += cell.value;
            root->next = cell.next;
        }
    }
    kw_send(context, context->lp, 1, NULL, 0);
}

static void list_init(kw_context *context)
{
    if (context->lp % 4 == 0)
        kw_send(context, context->lp, 1, NULL, 0);
}

static void list_finish(kw_report *report, const void *params UNUSED)
{
    kw_report_count(report, "sum", ((const struct cell *)kw_final_state(report, 4))->value);
}

static const kw_model lists = {
    .name = "lists", .setup = setup, .init = list_init, .event = list_event, .finish = list_finish};

static void allocation_counts_against_the_limit(void **state UNUSED)
{
    const struct run *reference = assert_matches_sequential(&lists, "--end 3");
    assert_count(reference, "model.sum", LIST_LENGTH * (LIST_LENGTH + 1) / 2);
    /* Two lists, a version for each node of the one being freed, and two events. */
    assert_count(reference, "sequential_buffers", 3 * LIST_LENGTH + 2);
}

static void a_stopped_run_shows_the_committed_versions(void **state UNUSED)
{
    foreach (engine, parallel_engines) {
        const struct run *stopped = run(&relay, "%s --end inf --time-limit 20ms", engine);
        assert_status(stopped, KW_TIME_LIMIT);
        const uint64_t events = count(stopped, "committed_events");
        assert_count(stopped, "model.count", events - (events > 0));
    }
}

static void different_objects_give_different_digests(void **state UNUSED)
{
    kw_model silent = {.name = "busy", .setup = setup, .init = busy_init, .event = list_init};
    const struct run *with = run(&silent, "--engine sequential --end 0.5");
    silent.init = list_init;
    assert_string_not_equal(text(with, "digest"),
                            text(run(&silent, "--engine sequential --end 0.5"), "digest"));
}

static void bare_setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, LPS);
}

static void misnaming_init(kw_context *context)
{
    kw_make(context, KW_MAX_NAME + 1);
}

static void oversized_init(kw_context *context)
{
    kw_make_sized(context, 1, 100000);
}

static void misuse_is_explained(void **state UNUSED)
{
    kw_model model = relay;
    model.setup = bare_setup;
    assert_message_has(run(&model, "--end 5"), "setup did not declare");
    model = relay;
    model.init = misnaming_init;
    assert_message_has(run(&model, "--end 5"), "a name may be at most");
    model.init = oversized_init;
    assert_message_has(run(&model, "--end 5"), "an object of 100000 bytes, but the model declared");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_read_sees_the_latest_earlier_version),
        TEST(an_error_that_is_real_is_reported_alike),
        TEST(an_event_that_would_wait_is_put_off),
        TEST(allocation_counts_against_the_limit),
        TEST(a_stopped_run_shows_the_committed_versions),
        TEST(different_objects_give_different_digests),
        TEST(misuse_is_explained),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
