/* The sequential engine. It defines the right answer, the sequential memory need M_seq, and the
 * time that speedups are measured against. */
#include "kernel/engines/engines.h"

#include "base/os/os.h"
#include "kernel/check/checker.h"
#include "kernel/checkpoint/restore.h"
#include "kernel/checkpoint/save.h"
#include "kernel/engines/event_list.h"
#include "kernel/faults/guard.h"
#include "kernel/model/context.h"
#include "kernel/model/dispatch.h"
#include "kernel/model/stats.h"
#include "kernel/os/counters.h"
#include "kernel/os/watch.h"
#include "kernel/outcome.h"
#include "kernel/pass/lifetime.h"
#include "memctl/pools/registry.h"

struct sequential {
    /* The PE comes first, so that a handler's context can be cast to this struct. */
    struct pe pe;
    struct pool pool;
    struct watch watch;
    struct checker checker;
    struct thread_counters counters;
    struct escape escape;
    struct guard guard;
    struct outcome *outcome;
    struct placer placer;
};

static void deliver(struct event *event, void *pending)
{
    pending_put(pending, event);
}

static bool start_lps(struct sequential *self)
{
    struct context *context = &self->pe.context;
    struct holdings held = {0};
    if (context->world->plan->restores)
        return restore_run(context, &held, self->outcome, deliver, context->pending);
    watch_start(&self->watch, context->world);
    for (uint32_t id = 0; id < context->world->shape.lp_count; id++) {
        if (!watch_allows_init(&self->watch, self->outcome) ||
            !dispatch_init(context, id, &held, self->outcome, deliver, context->pending))
            return false;
    }
    return true;
}

static void check_event(kw_context *visible)
{
    checker_run(&((struct sequential *)visible)->checker, context_of(visible));
}

static void conclude(struct sequential *self, const struct event_list *list)
{
    struct outcome *outcome = self->outcome;
    outcome->counters = self->pe.protocol.counters;
    outcome->counters.late_sends += list->other_late;
    outcome->committed_time = list->reached.time;
    outcome->last_event_time = self->pe.protocol.last_commit_time;
    outcome->pes_in_use = 1;
    outcome->elapsed_seconds = outcome->real_seconds = watch_elapsed(&self->watch);
    outcome->mean_buffers = list->buffer_sum / (double)outcome->counters.committed;
    outcome->mean_bytes = list->byte_sum / (double)outcome->counters.committed;
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        outcome->time_share[activity] = activity == TIME_EVENT;
    stats_write_pe(self->pe.context.world, 0, &outcome->counters, 0,
                   (double[ACTIVITIES]){[TIME_EVENT] = outcome->elapsed_seconds});
}

static void run(struct sequential *self)
{
    struct outcome *outcome = self->outcome;
    struct context *context = &self->pe.context;
    const struct world *world = context->world;
    stock_init(&context->stock, &self->pool, 0, self->pool.slabs.node_count - 1);
    pending_init(context->pending, world_payload_line(world), &self->escape);
    context_set_owners(context, NULL);
    if (world->plan->check_model)
        context->handler = check_event;
    if (!start_lps(self))
        return;
    /* The first look at the pending set builds its calendar queue. Do that before the clock starts,
     * so that it counts as set-up. */
    pending_first(context->pending);
    const struct snapshot start = {world, {context->pending}, .pending_count = 1};
    if (checkpoint_is_asked(world->plan) && !checkpoint_check_model(&start, outcome))
        return;
    outcome->started = true;
    counters_start(&self->counters);
    watch_start(&self->watch, world);
    struct event_list list = {&self->pe, &self->watch, outcome,
                              .other_late = outcome->counters.late_sends};
    while (event_list_advance(&list))
        continue;
    conclude(self, &list);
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
    struct sequential self = {.pe = {.escape = &self.escape,
                                     .context.guard = &self.guard,
                                     .meter.used = &self.pe.context.stock.used,
                                     .protocol.halt = KEY_LAST},
                              .outcome = outcome,
                              .escape.most_resident = world->limits.most_with_tables};
    const struct pool_shape shape = {
        world->limits.ceiling, world->limits.by_bytes, 1,
        os_current_node() + 1, &self.placer,           world->limits.most_resident};
    counters_open(&self.counters);
    guard_open(&self.guard, world->plan, watch_says_stop, &self.watch);
    if (!context_init(&self.pe.context, world, &self.pe.protocol.pending, &self.escape) ||
        !pool_init(&self.pool, &shape) || !pools_open(&self.pool, NULL) ||
        (world->plan->check_model && !checker_open(&self.checker, world)) || !run_guarded(&self))
        fail_for_tables(outcome);
    guard_close(&self.guard);
    outcome->counts = counters_read(&self.counters);
    counters_close(&self.counters);
    world_conclude(world, outcome);
    checker_conclude(&self.checker, outcome);
    checker_close(&self.checker);
    pending_destroy(&self.pe.protocol.pending);
    context_destroy(&self.pe.context, outcome);
    pool_destroy(&self.pool);
}
