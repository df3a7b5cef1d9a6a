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

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(events_come_out_in_key_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
