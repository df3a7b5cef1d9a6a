/* The event-list simulator: it defines the right answer, M_seq, and the time to beat. */
#include "kernel/engines/engines.h"

#include "base/clock.h"
#include "base/os/os.h"
#include "kernel/check/checker.h"
#include "kernel/engines/counters.h"
#include "kernel/engines/watch.h"
#include "kernel/model/context.h"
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
    struct outcome *outcome;
    kw_status stop;
    double work_owed; /* negative after burning a little too long */
    uint64_t objects;
    double buffer_sum; /* of the buffers in use during each event */
};

static ALWAYS_INLINE void schedule_sends(struct sequential *self)
{
    for (struct event *child = self->context.effects.child; child; child = child->sibling)
        pending_push(&self->pending, child, child->key.time);
}

static bool start_lps(struct sequential *self)
{
    uint64_t in_use = 0;
    watch_start(&self->watch, &self->context.world);
    for (uint32_t id = 0; id < self->context.world.lp_count; id++) {
        if (!watch_allows_init(&self->watch, self->outcome) ||
            !context_start_lp(&self->context, id, &in_use, self->outcome))
            return false;
        schedule_sends(self);
    }
    self->objects = in_use - self->pending.count;
    return true;
}

static void poll(struct sequential *self, double now)
{
    if (self->stop == KW_OK)
        self->stop = watch_poll(&self->watch, now, self->outcome->counters.committed);
}

/* An event cannot be undone here, so a stop cuts its work short and still commits it. */
static NOINLINE void burn(struct sequential *self, double now)
{
    const double slice = 0.001;
    for (self->work_owed += self->context.effects.work; self->work_owed > slice;) {
        self->work_owed -= clock_burn(slice);
        poll(self, now);
        if (self->stop != KW_OK)
            return;
    }
    self->work_owed -= clock_burn(self->work_owed);
}

static COLD void fail_at(struct sequential *self, const struct event *event)
{
    const struct context *context = &self->context;
    const double now = event->key.time;
    lost_delays_undo(context->world.lost_delays, &event->key);
    self->outcome->counters.failed++;
    if (context->effects.failed)
        fail(self->outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else
        world_fail_for_buffers(self->outcome, &context->world, self->pool.ceiling,
                               self->pending.count + self->objects + 1 + context->effects.sends +
                                   context->effects.versions + context->effects.missing,
                               now);
    self->outcome->committed_time = now;
}

/* False when the run is over. */
static ALWAYS_INLINE bool run_events(struct sequential *self, uint32_t count, bool checked)
{
    struct context *context = &self->context;
    struct outcome *outcome = self->outcome;
    const struct effects *effects = &context->effects;
    while (count-- > 0) {
        struct event *event = pending_first(&self->pending);
        if (unlikely(!event))
            return false;
        pending_pop(&self->pending, event);
        context_prefetch(context, &self->pending);
        if (checked)
            checker_run(&self->checker, context, event);
        else
            context_run(context, world_lp(&context->world, event->lp), event);
        if (unlikely(effects->failed || effects->missing)) {
            fail_at(self, event);
            return false;
        }
        if (effects->work > 0 && !context->world.plan->skip_work) {
            burn(self, event->key.time);
            count = self->stop == KW_OK ? count : 0;
        }
        schedule_sends(self);
        if (context->world.observed)
            world_commit(&context->world, event);

        uint64_t in_use = self->pending.count + 1;
        if (unlikely(context->world.spacetime)) {
            in_use += self->objects += effects->versions;
            self->objects -= context_commit_objects(context);
        }
        outcome->peak_buffers = MAX(outcome->peak_buffers, in_use);
        self->buffer_sum += (double)(int64_t)in_use;
        outcome->counters.committed++;
        outcome->counters.late_sends += effects->late_sends;
        outcome->last_event_time = event->key.time;
        stock_put(&context->stock, event);
    }
    return true;
}

static bool run_stride(struct sequential *self)
{
    const struct world *world = &self->context.world;
    const bool more = world->plan->check_model ? run_events(self, self->watch.stride, true)
                                               : run_events(self, self->watch.stride, false);
    if (unlikely(lost_delays_listed(world->lost_delays)))
        lost_delays_commit(world->lost_delays, &KEY_LAST);
    return more;
}

static void run(struct sequential *self)
{
    struct outcome *outcome = self->outcome;
    pending_init(&self->pending, &self->escape);
    if (!start_lps(self))
        return;
    pending_first(&self->pending); /* laying out the calendar is part of the set-up */
    outcome->started = true;
    counters_start(&self->counters);
    watch_start(&self->watch, &self->context.world);
    while (run_stride(self) && self->pending.count) {
        const double next = pending_first(&self->pending)->key.time;
        poll(self, next);
        if (self->stop != KW_OK) {
            fail_on_request(outcome, self->stop, next);
            outcome->committed_time = next;
            break;
        }
    }
    outcome->elapsed_seconds = outcome->real_seconds = watch_elapsed(&self->watch);
    outcome->counters.processed = outcome->counters.committed;
    outcome->mean_buffers = self->buffer_sum / (double)outcome->counters.committed;
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        outcome->time_share[activity] = activity == TIME_EVENT;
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
    struct sequential self = {.outcome = outcome};
    const size_t without_state = round_up(
        MAX(world->undo_info_offset, sizeof(struct event) + world->object.size), CACHE_LINE);
    const uint32_t node = os_node_of_cpu((uint32_t)MAX(sched_getcpu(), 0));
    context_init(&self.context, world, &self.escape);
    counters_open(&self.counters);
    if (!pool_init(&self.pool, without_state, world->ceiling, 1, node + 1) ||
        !pools_open(&self.pool, NULL) || !stock_init(&self.context.stock, &self.pool, 0, node) ||
        (world->plan->check_model && !checker_open(&self.checker, world)) || !run_guarded(&self))
        fail_for_tables(outcome);
    outcome->counts = counters_close(&self.counters);
    world_conclude(world, outcome);
    checker_conclude(&self.checker, outcome);
    checker_close(&self.checker);
    visits_destroy(&self.context.visits);
    pending_destroy(&self.pending);
    stock_destroy(&self.context.stock);
    pool_destroy(&self.pool);
}
