#include "kernel/engines/simulate.h"

#include "kernel/engines/engines.h"
#include "kernel/pass/lifetime.h"

void simulate(const struct plan *plan, struct outcome *outcome)
{
    static engine_fn *const engines[] = {[ENGINE_SEQUENTIAL] = run_sequential,
                                         [ENGINE_THREADS] = run_threads,
                                         [ENGINE_VIRTUAL] = run_virtual};

    *outcome = (struct outcome){.mean_buffers = NAN,
                                .mean_bytes = NAN,
                                .last_event_time = NAN,
                                .elapsed_seconds = NAN,
                                .real_seconds = NAN,
                                .sequential_seconds = NAN,
                                .time_share = {NAN, NAN, NAN, NAN, NAN, NAN}};
    struct world world;
    if (world_open(&world, plan, outcome))
        engines[plan->engine](&world, outcome);
    world_close(&world);
}
