/* The pending set against a plain search, on timestamps that break ordinary calendar queues. */
#include "kernel/pending/pending.h"
#include "tests/support/harness.h"
#include <stdlib.h>

enum {
    MOST = 700,
    OPERATIONS = 30000
};

typedef double increment_fn(kw_rng *rng);

static double exponential(kw_rng *rng)
{
    return kw_random_exponential(rng, 1);
}

static double all_equal(UNUSED kw_rng *rng)
{
    return 1;
}

static double few_values(kw_rng *rng)
{
    return kw_random_below(rng, 3);
}

static double bimodal(kw_rng *rng)
{
    return kw_random_exponential(rng, kw_random_below(rng, 10) ? 1e-6 : 1e6);
}

static double heavy_tailed(kw_rng *rng)
{
    return pow(kw_random_uniform(rng), -4) - 1;
}

static double denormal(kw_rng *rng)
{
    return 5e-324 * kw_random_below(rng, 4);
}

static double vast(kw_rng *rng)
{
    return 1e300 * kw_random_uniform(rng);
}

static double stragglers(kw_rng *rng)
{
    return kw_random_uniform(rng) - 0.3;
}

/* Some are so deep in a zero-delay chain that a double cannot tell them apart. */
static uint64_t draw_rank(kw_rng *rng)
{
    static const uint64_t depths[] = {0, 0, 1, UINT32_MAX};
    const uint64_t depth = depths[kw_random_below(rng, LENGTH(depths))];
    return depth << 32 | kw_random_below(rng, 4);
}

static size_t earliest_of(struct event *const *held, size_t count)
{
    size_t earliest = 0;
    for (size_t i = 1; i < count; i++)
        if (key_before(&held[i]->key, &held[earliest]->key))
            earliest = i;
    return earliest;
}

static void exercise(struct pending *pending, increment_fn *increment)
{
    struct event *held[MOST];
    size_t count = 0;
    kw_rng rng = {1, 2};
    double now = 0;
    for (uint64_t step = 0; step < OPERATIONS || count; step++) {
        const bool swelling = step / 5000 % 2 == 0;
        const bool add = step < OPERATIONS && kw_random_below(&rng, 100) < (swelling ? 62 : 42);
        if (count == 0 || (add && count < MOST)) {
            struct event *event = held[count++] = calloc(1, sizeof *event);
            event->key = (struct key){now + increment(&rng), draw_rank(&rng), step};
            pending_push(pending, event, event->key.time);
            continue;
        }
        size_t at = kw_random_below(&rng, (uint32_t)count);
        if (kw_random_below(&rng, 5) == 0) {
            assert_true(pending_remove(pending, held[at]));
            if (count < CHUNK_ENTRIES && pending->tombstones.count == 0)
                assert_false(pending_remove(pending, held[at]));
        } else {
            at = earliest_of(held, count);
            assert_ptr_equal(pending_first(pending), held[at]);
            pending_pop(pending, held[at]);
            now = held[at]->key.time;
        }
        free(held[at]);
        held[at] = held[--count];
        assert_int_equal(pending->count, count);
    }
    assert_null(pending_first(pending));
}

static void events_come_out_in_key_order(UNUSED void **state)
{
    increment_fn *const increments[] = {exponential,  all_equal, few_values, bimodal,
                                        heavy_tailed, denormal,  vast,       stragglers};
    struct escape escape;
    if (setjmp(escape.target))
        fail();
    for (size_t i = 0; i < LENGTH(increments); i++) {
        struct pending pending;
        pending_init(&pending, false, &escape);
        exercise(&pending, increments[i]);
        pending_destroy(&pending);
    }
}

enum {
    CROWD = 24000
};

/* A set of many tied events. Buffers are used again at once, as the kernel's are. */
struct crowd {
    struct pending pending;
    struct escape escape;
    kw_rng rng;
    uint64_t serial;
    size_t visited;
    struct event events[CROWD];
    bool held[CROWD];
};

static int make_crowd(void **state)
{
    struct crowd *crowd = *state = calloc(1, sizeof *crowd);
    crowd->rng = (kw_rng){3, 4};
    pending_init(&crowd->pending, false, &crowd->escape);
    return 0;
}

static int free_crowd(void **state)
{
    struct crowd *crowd = *state;
    pending_destroy(&crowd->pending);
    free(crowd);
    return 0;
}

static void join(struct crowd *crowd, size_t i, double time)
{
    crowd->events[i].key = (struct key){time, kw_random_below(&crowd->rng, 50), crowd->serial++};
    crowd->held[i] = true;
    pending_push(&crowd->pending, &crowd->events[i], time);
}

static void cancel(struct crowd *crowd, size_t i)
{
    assert_true(pending_remove(&crowd->pending, &crowd->events[i]));
    crowd->held[i] = false;
    crowd->events[i].key = KEY_FIRST;
}

/* Takes out the first event, which must follow `last`, and returns its index. */
static size_t take_first(struct crowd *crowd, struct key *last)
{
    struct event *first = pending_first(&crowd->pending);
    const size_t i = (size_t)(first - crowd->events);
    assert_true(i < CROWD && crowd->held[i] && key_before(last, &first->key));
    pending_pop(&crowd->pending, first);
    crowd->held[i] = false;
    *last = first->key;
    return i;
}

static void count_visit(struct event **event, void *user)
{
    struct crowd *crowd = user;
    assert_true(crowd->held[*event - crowd->events]);
    crowd->visited++;
}

/* Cancels events at random, and sends most of the buffers again at one of `times` whole times. */
static void churn(struct crowd *crowd, double earliest, uint32_t times)
{
    for (size_t step = 0; step < CROWD / 2; step++) {
        const size_t i = kw_random_below(&crowd->rng, CROWD);
        if (crowd->held[i])
            cancel(crowd, i);
        if (kw_random_below(&crowd->rng, 4))
            join(crowd, i, earliest + kw_random_below(&crowd->rng, times));
        assert_true(crowd->pending.tombstones.count <= CROWD / 4);
    }
}

static void cancelled_ties_never_come_out(void **state)
{
    struct crowd *crowd = *state;
    if (setjmp(crowd->escape.target))
        fail();
    for (uint32_t round = 0; round < 6; round++) {
        const uint32_t times = 1 + round % 3;
        const double start = 10.0 * round;
        for (size_t i = 0; i < CROWD; i++)
            join(crowd, i, start + kw_random_below(&crowd->rng, times));
        churn(crowd, start, times);
        struct key last = KEY_FIRST;
        take_first(crowd, &last);
        churn(crowd, start, times + 1);
        if (round >= 3) {
            crowd->visited = 0;
            pending_visit(&crowd->pending, count_visit, crowd);
            assert_int_equal(crowd->visited, crowd->pending.count);
        }
        for (last = KEY_FIRST; crowd->pending.count > 0;)
            take_first(crowd, &last);
        for (size_t i = 0; i < CROWD; i++)
            assert_false(crowd->held[i]);
    }
}

static void cancelling_ties_takes_work_in_proportion(void **state)
{
    struct crowd *crowd = *state;
    if (setjmp(crowd->escape.target))
        fail();
    for (size_t i = 0; i < CROWD; i++)
        join(crowd, i, 1);
    /* The oldest entry is the farthest from where a search starts. */
    cancel(crowd, 0);
    assert_int_equal(crowd->pending.tombstones.count, 1);
    pending_first(&crowd->pending);
    assert_int_equal(crowd->pending.tombstones.count, 0);
    for (size_t i = 1; i < CROWD; i++)
        cancel(crowd, i);
    assert_in_range(crowd->pending.front.moved, 1, 20 * CROWD);
    assert_null(pending_first(&crowd->pending));
}

/* Runs `steps` events, each of which is sent again with its own mean delay. The first `near` events
 * have a mean of 1. Returns how many went through the priority queue. */
static size_t hold(struct crowd *crowd, struct key *last, size_t steps, size_t near, double far)
{
    size_t queued = 0;
    while (steps-- > 0) {
        const size_t i = take_first(crowd, last);
        const double mean = i < near ? 1 : i < CROWD / 8 ? far : far * far;
        join(crowd, i, last->time + kw_random_exponential(&crowd->rng, mean));
        queued += pqueue_holds(&crowd->pending.queue, &crowd->events[i]);
    }
    return queued;
}

static void far_events_do_not_keep_near_ones_out_of_the_buckets(void **state)
{
    struct crowd *crowd = *state;
    if (setjmp(crowd->escape.target))
        fail();
    const size_t steps = 100000, near = 400;
    const double far = 1000;
    for (size_t i = 0; i < CROWD / 2; i++)
        join(crowd, i, kw_random_exponential(&crowd->rng, i < near ? 1 : far * far));
    struct key last = KEY_FIRST;
    hold(crowd, &last, steps / 4, near, far);
    assert_in_range(hold(crowd, &last, steps, near, far), 1, steps / 4);
    assert_true(crowd->pending.narrow_scale > 0);
    hold(crowd, &last, steps / 4, 0, far * far);
    assert_true(crowd->pending.narrow_scale == 0);
}

#define CROWD_TEST(name) cmocka_unit_test_setup_teardown(name, make_crowd, free_crowd)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(events_come_out_in_key_order),
        CROWD_TEST(cancelled_ties_never_come_out),
        CROWD_TEST(cancelling_ties_takes_work_in_proportion),
        CROWD_TEST(far_events_do_not_keep_near_ones_out_of_the_buckets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
