/* The length of a batch, against made-up counts. */
#include "kernel/steer/batch.h"
#include "tests/support/harness.h"

struct plant {
    struct batch batch;
    struct counters counters;
};

/* The length after 100,000 quick events, of which each hundred has so many undone. */
static uint32_t settle(struct plant *plant, uint64_t by_stragglers, uint64_t by_reclamation)
{
    for (int hundred = 0; hundred < 1000; hundred++) {
        plant->counters.processed += 100;
        plant->counters.rolled_back += by_stragglers + by_reclamation;
        plant->counters.reclaimed += by_reclamation;
        batch_adapt(&plant->batch, &plant->counters, plant->batch.length, 0, 1024);
    }
    return plant->batch.length;
}

static void stragglers_shorten_it_until_they_stop(void **state UNUSED)
{
    struct plant plant = {.batch = batch_start()};
    assert_int_equal(settle(&plant, 2, 0), 256);
    assert_int_equal(settle(&plant, 2, 50), 256);
    assert_int_equal(settle(&plant, 30, 0), 1);
    assert_int_equal(settle(&plant, 10, 0), 1);
    assert_int_equal(settle(&plant, 2, 0), 256);
}

static void slow_events_and_short_rounds_shorten_it(void **state UNUSED)
{
    struct plant plant = {.batch = batch_start()};
    plant.batch.length = 64;
    batch_adapt(&plant.batch, &plant.counters, 64, 1e6, 1024);
    assert_int_equal(plant.batch.length, 32);
    batch_adapt(&plant.batch, &plant.counters, 32, 0, 5);
    assert_int_equal(plant.batch.length, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(stragglers_shorten_it_until_they_stop),
        TEST(slow_events_and_short_rounds_shorten_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
