/* Calibration gives a profile that runs. Its figures are timings, so no size is asserted. */
#include "base/os/os.h"
#include "kernel/machine/profile.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include <math.h>

static void check_calibration(void)
{
    struct process process = {0};
    process_expect(&process, 0, "calibrate");
    assert_int_equal(strstr(process.out, "NOT MEASURED") != NULL, os_allowed_cpus(NULL, 0) == 1);

    const char *path = scratch_file(process.out, strlen(process.out));
    struct machine machine;
    assert_true(profile_load(path, &machine, NULL));
    /* The costs that are not differences, which noise could take to zero. */
    static const enum cost direct[] = {COST_EVENT, COST_LATENCY, COST_ROLLBACK, COST_BARRIER,
                                       COST_GVT,   COST_FOSSIL,  COST_SCAN};
    for (size_t i = 0; i < LENGTH(direct); i++)
        assert_true(machine.seconds[direct[i]] > 0);
    const bool two_cpus = os_allowed_cpus(NULL, 0) > 1;
    assert_int_equal(machine.seconds[COST_WAKE] > 0, two_cpus);
    assert_int_equal(isfinite(machine.seconds[COST_SPIN]) != 0, two_cpus);
    assert_true(machine.topology.nodes > 0 && !machine.cache.priced);
    process_expect(&process, 0, "run phold --end 5 --engine virtual --verify --machine %s", path);
}

static void the_profile_is_valid(UNUSED void **state)
{
    check_calibration();
}

static void one_cpu_is_enough_and_is_declared(UNUSED void **state)
{
    uint32_t cpu;
    os_allowed_cpus(&cpu, 1);
    os_pin(cpu);
    check_calibration();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_profile_is_valid),
        cmocka_unit_test(one_cpu_is_enough_and_is_declared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
