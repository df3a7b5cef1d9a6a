#include "kernel/plan.h"

#include "memctl/pools/scheme.h"

bool plan_needs_equal_buffers(const struct plan *plan)
{
    return plan->engine != ENGINE_SEQUENTIAL && (plan->pool->open || plan->reclaim->quotas);
}

static const struct engine_traits traits[] = {
    [ENGINE_THREADS] = {.longest_batch = UINT32_MAX,
                        .longest_round = 256, /* Fossils that wait longer leave the cache. */
                        .batch_share_of_window =
                            0.25, /* Each check for messages costs a cache-line transfer. */
                        .skims_fossils = true,
                        .least_epoch_seconds =
                            250e-6, /* The end of an epoch costs about a microsecond. */
                        /* Each look at the mapping passes several cache lines between cores. */
                        .rounds_per_look = 16,
                        /* The next five values allow for the noise of a real machine, where a
                         * thread that loses its core for a moment looks overloaded. */
                        .least_survey_seconds = 2e-3,
                        .confirms_surveys = true,
                        .least_gain = 0.15,
                        .probation_seconds = 10e-3,
                        .regret = 0.85,
                        .runs_one_pe_alone = true},
    [ENGINE_VIRTUAL] = {
        .longest_batch = 1,    /* No PE's clock may get far ahead of the others'. */
        .longest_round = 1024, /* A longer round saves nothing, and delays fossil collection. */
        /* The cost profiles assume that fossil collection scans the whole log. */
        .skims_fossils = false,
        .rounds_per_look = 1,
        .least_gain = 0.08, /* A smaller gain may be only the noise of the sample. */
        .regret = 0.96}};

struct engine_traits plan_traits(const struct plan *plan)
{
    struct engine_traits chosen = traits[plan->engine];
    /* A seeded schedule is for tests, so it also takes the path that threads take. */
    chosen.skims_fossils |= plan->schedule_seed != 0;
    return chosen;
}
