/* Each of the two regions runs at the rate that its population and its delays give. */
#include "tests/support/replicas.h"
#include "workloads/registry.h"

static void each_region_has_its_own_rate(UNUSED void **state)
{
    const struct replicas runs =
        replicate(&scales_model, 20, 1010, "--ratio 10 --cross 0.25 --grain 0s");
    assert_ratio(&runs, "model.fine", "committed_time", 16, 0.02);
    assert_ratio(&runs, "model.coarse", "committed_time", 16 * 8 / 10.0, 0.02);
    assert_ratio(&runs, "model.crossings", "model.coarse", 0.25, 0.05);
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(each_region_has_its_own_rate)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
