/* Timers and exact sends. */
#include "kernel/model/context.h"
#include "tests/support/sketch.h"
#include <kneewarp/object.h>
#include <stdatomic.h>

static struct {
    uint64_t commits, wrong;
} told;

static void tick(kw_context *context)
{
    kw_send(context, context->lp, 1, NULL, 0);
}

static void tick_with_time_out(kw_context *context)
{
    struct sketch_state *own = context->state;
    if (context->payload_size || context->now == 50)
        return;
    tick(context);
    own->timer = kw_set_timer(context, variant(context) ? own->timer : 0, 100, &own->count, 8);
}

static void a_cancelled_timer_frees_its_memory(UNUSED void **state)
{
    const kw_model *model = sketch((kw_model){.init = tick, .event = tick_with_time_out});
    const struct run *kept = assert_matches_sequential(model, "--variant 0");
    assert_count(kept, "committed_events", 50 + 49);
    assert_count(kept, "sequential_buffers", 2 + 49);
    const struct run *moved = assert_matches_sequential(model, "--variant 1");
    assert_count(moved, "committed_events", 50 + 1);
    assert_count(moved, "sequential_buffers", 2 + 2);
    assert_count(moved, "sequential_bytes", 2 * 80 + 2 * 144);
    assert_run(moved, real(moved, "last_event_time") == 149);
}

static void send_exactly(kw_context *context)
{
    const double time = context->now + 3 * (1 + context->now) * kw_random_uniform(context->rng) / 7;
    kw_send_at(context, kw_random_below(context->rng, 8), time, &time, sizeof time);
}

static void compare_times(const kw_committed *event)
{
    told.commits++;
    told.wrong += event->time != *(const double *)event->payload;
}

static void a_send_for_a_time_is_exact(UNUSED void **state)
{
    told.commits = told.wrong = 0;
    assert_matches_sequential(
        sketch((kw_model){.init = send_exactly, .event = send_exactly, .commit = compare_times}),
        "--lps 8 --end 1e6");
    assert_true(told.commits > 1000);
    assert_int_equal(told.wrong, 0);
}

static void misuse(kw_context *context)
{
    if (variant(context) < 2)
        kw_send_at(context, 0, variant(context) ? NAN : nextafter(context->now, 0), NULL, 0);
    else if (variant(context) == 2)
        kw_set_timer(context, 0, -1, NULL, 0);
    else
        kw_set_priority(context, 128);
}

static void misuse_is_a_model_error(UNUSED void **state)
{
    static const char *const causes[] = {"time 0.99999999999999989, which is not now (1)",
                                         "time nan", "delay of -1", "priority of 128"};
    foreach (engine, all_engines) {
        for (size_t i = 0; i < LENGTH(causes); i++) {
            const struct run *failed = run(sketch((kw_model){.init = tick, .event = misuse}),
                                           "--lps 8 --variant %zu %s", i, engine);
            assert_status(failed, KW_MODEL_ERROR);
            assert_message_has(failed, causes[i]);
        }
    }
    assert_message_has(run(sketch((kw_model){.init = kw_stop, .event = tick}), "--end 1"),
                       "only an event can");
}

/* Small timers and objects thin out, and then large events need their slabs. */
enum {
    CROWD_LPS = 64,
    CROWD_EACH = 1000,
    CROWD_KEPT = 10, /* one in so many */
    CROWD_LARGE = 4032
};

static const void *object_places[CROWD_LPS][CROWD_EACH], *timer_places[CROWD_LPS][CROWD_EACH];
static _Atomic uint64_t objects_moved, timers_moved;

struct crowd {
    kw_timer timers[CROWD_EACH];
    kw_name objects[CROWD_EACH];
};

static void crowd_setup(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, CROWD_LPS);
    KW_DECLARE_STATE(setup, struct crowd);
    kw_declare_payload(setup, CROWD_LARGE);
    kw_declare_object(setup, sizeof(uint64_t));
    kw_declare_timers(setup);
}

static const void *place_of_timer(kw_context *context, kw_timer timer)
{
    return timers_find(&context_of(context)->pending->timers, context->lp, timer - 1);
}

static void crowd_init(kw_context *context)
{
    struct crowd *own = context->state;
    for (uint64_t i = 0; i < CROWD_EACH; i++) {
        own->timers[i] = kw_set_timer(context, 0, 100, &i, sizeof i);
        timer_places[context->lp][i] = place_of_timer(context, own->timers[i]);
        uint64_t *object = kw_alloc(context, &own->objects[i]);
        *object = i;
        object_places[context->lp][i] = object;
    }
    tick(context);
}

static void crowd_event(kw_context *context)
{
    static const char large[CROWD_LARGE];
    const struct crowd *own = context->state;
    if (context->now == 100 && payload_of(context->payload) % (2 * (uint64_t)CROWD_KEPT))
        kw_fail(context, "a cancelled timer fired");
    if (context->payload_size)
        return;
    if (context->now < 40)
        tick(context);
    for (int i = 0; i < 3 && context->now > 5; i++)
        kw_send_at(context, (context->lp + 33) % CROWD_LPS, 50, large, sizeof large);
    for (uint64_t i = 0; i < CROWD_EACH; i++) {
        if (context->now == 1 && i % CROWD_KEPT) {
            kw_cancel_timer(context, own->timers[i]);
            kw_free(context, own->objects[i]);
        } else if (context->now == 40 && i % CROWD_KEPT == 0) {
            const uint64_t *object = kw_read(context, own->objects[i]);
            const void *timer = place_of_timer(context, own->timers[i]);
            if (*object != i)
                kw_fail(context, "a damaged object");
            objects_moved += object != object_places[context->lp][i];
            timers_moved += timer && timer != timer_places[context->lp][i];
            if (i / CROWD_KEPT % 2)
                kw_cancel_timer(context, own->timers[i]);
        }
    }
}

static void timers_and_objects_survive_compaction(UNUSED void **state)
{
    const kw_model *model =
        sketch((kw_model){.setup = crowd_setup, .init = crowd_init, .event = crowd_event});
    const struct run *reference = NULL;
    foreach (engine, ((const char *const[]){
                         "sequential", "threads --pes 2 --memory 40MiB --state-saving copy",
                         "virtual --pes 4 --memory 40MiB --state-saving copy", NULL})) {
        objects_moved = timers_moved = 0;
        const struct run *result = run(model, "--engine %s", engine);
        reference = reference ? reference : result;
        assert_status(result, KW_OK);
        assert_matches(result, reference);
        assert_count(result, "committed_events", (uint64_t)CROWD_LPS * (40 + 3 * 35 + 50));
        assert_run(result, objects_moved > 0 && timers_moved > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_cancelled_timer_frees_its_memory),
        TEST(a_send_for_a_time_is_exact),
        TEST(misuse_is_a_model_error),
        TEST(timers_and_objects_survive_compaction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
