/* Tests the extra headroom that a growing number of events gets before the controller next acts. */
#include "memctl/surge.h"
#include "tests/support/harness.h"

enum {
    PRESENT = 4096,
    HEADROOM = 100,
    MOST = 5000
};

static void a_burst_opens_a_surge_that_fades(void **state UNUSED)
{
    struct surge surge = {.present = PRESENT};
    surge_watch(&surge, PRESENT + 1000, 0, HEADROOM, MOST);
    assert_true(surge.allowed >= 2000);
    for (int round = 0; round < 50; round++)
        surge_watch(&surge, PRESENT + 1000, 0, HEADROOM, MOST);
    assert_true(surge.allowed < 1);
}

static void only_a_need_takes_it_past_the_ceiling(void **state UNUSED)
{
    struct surge surge = {.present = PRESENT};
    for (int round = 0; round < 1000; round++)
        surge_watch(&surge, PRESENT + round, 3, HEADROOM, MOST);
    assert_true(surge.allowed == MOST);
    surge_watch(&surge, PRESENT, 2 * MOST, HEADROOM, MOST);
    assert_true(surge.allowed == 2 * MOST);
}

static void a_steady_population_borrows_only_what_it_waits_for(void **state UNUSED)
{
    struct surge surge = {.present = PRESENT};
    for (int round = 0; round < 50; round++)
        surge_watch(&surge, PRESENT, 3, HEADROOM, MOST);
    assert_true(surge.allowed == 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_opens_a_surge_that_fades),
        cmocka_unit_test(only_a_need_takes_it_past_the_ceiling),
        cmocka_unit_test(a_steady_population_borrows_only_what_it_waits_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
