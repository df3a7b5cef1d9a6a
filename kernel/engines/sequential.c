/* The event-list simulator: it defines the right answer, M_seq, and the time to beat. */
#include "kernel/engines/engines.h"

#include "base/os/os.h"
#include "kernel/check/checker.h"
#include "kernel/checkpoint/restore.h"
#include "kernel/checkpoint/save.h"
#include "kernel/engines/counters.h"
#include "kernel/engines/event_list.h"
#include "kernel/engines/watch.h"
#include "kernel/faults/guard.h"
#include "kernel/model/context.h"
#include "kernel/model/dispatch.h"
#include "kernel/model/figures.h"
#include "kernel/model/lifetime.h"
#include "kernel/outcome.h"
#include "memctl/pools/registry.h"

struct sequential {
    struct pool pool;
    struct context context;
    struct pending pending;
    struct watch watch;
    struct checker checker;
    struct thread_counters counters;
    struct escape escape;
    struct guard guard;
    struct outcome *outcome;
    struct placer placer;
};

static struct pending *pending_of(uint32_t lp, void *user)
{
    (void)lp;
    return user;
}

static bool start_lps(struct sequential *self)
{
    struct restored held;
    if (restore_is_asked(self->context.world.plan))
        return restore_run(&self->context, &held, self->outcome, pending_of, &self->pending);
    struct amount in_use = {0};
    watch_start(&self->watch, &self->context.world);
    for (uint32_t id = 0; id < self->context.world.lp_count; id++) {
        if (!watch_allows_init(&self->watch, self->outcome) ||
            !dispatch_init(&self->context, id, &in_use, self->outcome, pending_of, &self->pending))
            return false;
    }
    return true;
}

static void run(struct sequential *self)
{
    struct outcome *outcome = self->outcome;
    stock_init(&self->context.stock, &self->pool, 0, self->pool.slabs.node_count - 1);
    pending_init(&self->pending, self->context.world.payload.size > 0, &self->escape);
    self->context.visits.client.alone = true;
    if (!start_lps(self))
        return;
    pending_first(&self->pending); /* laying out the calendar is part of the set-up */
    const struct snapshot start = {&self->context.world, {&self->pending}, .pending_count = 1};
    if (checkpoint_is_asked(self->context.world.plan) && !checkpoint_vet(&start, outcome))
        return;
    outcome->started = true;
    counters_start(&self->counters);
    watch_start(&self->watch, &self->context.world);
    struct event_list list = {&self->context, &self->pending, &self->watch,
                              &self->checker, outcome,        .last_time = NAN};
    list.late_before = outcome->counters.late_sends;
    while (event_list_advance(&list))
        continue;
    outcome->counters = list.counters;
    outcome->counters.late_sends += list.late_before;
    outcome->committed_time = list.reached.time;
    outcome->last_event_time = list.last_time;
    outcome->pes_in_use = 1;
    outcome->elapsed_seconds = outcome->real_seconds = watch_elapsed(&self->watch);
    outcome->counters.processed = outcome->counters.committed;
    outcome->mean_buffers = list.buffer_sum / (double)outcome->counters.committed;
    outcome->mean_bytes = list.byte_sum / (double)outcome->counters.committed;
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        outcome->time_share[activity] = activity == TIME_EVENT;
    figures_write_pe(&self->context.world, 0, &outcome->counters, 0,
                     (double[ACTIVITIES]){[TIME_EVENT] = outcome->elapsed_seconds});
}

static NOINLINE bool run_guarded(struct sequential *self)
{
    if (setjmp(self->escape.target))
        return false;
    run(self);
    return true;
}

void run_sequential(const struct world *world, struct outcome *outcome)
{
    struct sequential self = {.outcome = outcome, .escape.most_resident = world->most_with_tables};
    const struct pool_shape shape = {world->ceiling,        world->by_bytes, 1,
                                     os_current_node() + 1, &self.placer,    world->most_resident};
    counters_open(&self.counters);
    guard_open(&self.guard, world->plan, watch_says_stop, &self.watch);
    self.context.guard = guard_if_open(&self.guard);
    if (!context_init(&self.context, world, &self.pending, &self.escape) ||
        !pool_init(&self.pool, &shape) || !pools_open(&self.pool, NULL) ||
        (world->plan->check_model && !checker_open(&self.checker, world)) || !run_guarded(&self))
        fail_for_tables(outcome);
    guard_close(&self.guard);
    outcome->counts = counters_close(&self.counters);
    world_conclude(world, outcome);
    checker_conclude(&self.checker, outcome);
    checker_close(&self.checker);
    pending_destroy(&self.pending);
    context_destroy(&self.context, outcome);
    pool_destroy(&self.pool);
}
