/* kw_stop ends a run at the same event on every engine. */
#include "tests/support/sketch.h"
#include <stdatomic.h>

static struct {
    uint64_t wrong;
    double last;
} told;

static void tick(kw_context *context)
{
    kw_send(context, context->lp, 1, NULL, 0);
}

static void stop_at_ten(kw_context *context)
{
    ((struct sketch_state *)context->state)->count++;
    if (variant(context))
        kw_work(context, context->lp == 3 ? 1e-4 : 1e-6);
    tick(context);
    if (context->lp >= 3 && context->now >= 10)
        kw_stop(context);
}

static void note_order(const kw_committed *event)
{
    const double place = 8 * event->time + event->lp;
    told.wrong += place != (told.last == 83 ? 8 : told.last + 1);
    told.last = place;
}

static void add_counts(kw_report *report, UNUSED const void *params)
{
    uint64_t sum = 0;
    for (uint32_t lp = 0; lp < 8; lp++)
        sum += ((const struct sketch_state *)kw_final_state(report, lp))->count;
    kw_report_count(report, "sum", sum);
}

static void nothing_is_committed_after_a_stop(UNUSED void **state)
{
    for (int kind = 0; kind < 4; kind++) {
        told.wrong = 0;
        told.last = 83;
        const struct run *stopped =
            assert_matches_sequential(sketch((kw_model){.init = tick,
                                                        .event = stop_at_ten,
                                                        .commit = kind / 2 ? note_order : NULL,
                                                        .finish = add_counts}),
                                      "--lps 8 --variant %d", kind % 2);
        assert_text(stopped, "stopped_by", "model");
        assert_count(stopped, "committed_events", 9 * 8 + 4);
        assert_count(stopped, "model.sum", 9 * 8 + 4);
        assert_run(stopped, real(stopped, "last_event_time") == 10);
        assert_true(told.wrong == 0 && told.last == 83);
    }
}

static _Atomic uint64_t stops_asked;

/* LP 1 stops at time 5 unless it has heard from LP 0, which is slow. */
static void stop_unless_told(kw_context *context)
{
    struct sketch_state *own = context->state;
    if (context->lp == 0) {
        kw_work(context, 1e-3);
        kw_send(context, 1, 0.5, &own->count, 8);
    } else if (context->payload_size) {
        own->count++;
    } else {
        tick(context);
        if (context->now == 5 && own->count == 0) {
            stops_asked++;
            kw_stop(context);
        }
    }
}

static void a_stop_in_speculation_is_forgotten(UNUSED void **state)
{
    const kw_model *model = sketch((kw_model){.init = tick, .event = stop_unless_told});
    const struct run *whole = assert_matches_sequential(model, "--lps 2 --end 20");
    /* With no window, an LP is sure to run far enough ahead. */
    assert_matches(run(model, "--lps 2 --end 20 --engine virtual --controller pressure"), whole);
    assert_text(whole, "stopped_by", "end-time");
    assert_count(whole, "committed_events", 21);
    assert_true(stops_asked > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(nothing_is_committed_after_a_stop),
        TEST(a_stop_in_speculation_is_forgotten),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
