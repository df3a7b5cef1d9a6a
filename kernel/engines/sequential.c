/* The event-list simulator: it defines the right answer, M_seq, and the time to beat. */
#include "kernel/engines/engines.h"

#include "base/clock.h"
#include "base/os/os.h"
#include "kernel/check/checker.h"
#include "kernel/engines/counters.h"
#include "kernel/engines/watch.h"
#include "kernel/model/compaction.h"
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
    struct outcome *outcome;
    kw_status stop;
    double work_owed; /* negative after burning a little too long */
    struct placer placer;
    double buffer_sum, byte_sum; /* of what is in use during each event */
};

static ALWAYS_INLINE void schedule_sends(struct sequential *self, bool extras)
{
    for (struct event *child = self->context.effects.child; child; child = child->sibling)
        if (!extras || !event_is_timer(child))
            pending_push(&self->pending, child, child->key.time);
}

static struct pending *pending_of(uint32_t lp, void *user)
{
    (void)lp;
    return user;
}

static bool start_lps(struct sequential *self)
{
    struct amount in_use = {0};
    watch_start(&self->watch, &self->context.world);
    for (uint32_t id = 0; id < self->context.world.lp_count; id++) {
        if (!watch_allows_init(&self->watch, self->outcome) ||
            !dispatch_init(&self->context, id, &in_use, self->outcome, pending_of, &self->pending))
            return false;
    }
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
        world_fail_for_memory(self->outcome, &context->world, self->pool.ceiling,
                              amount_sum(context->stock.used, context_missing(context)), now);
    self->outcome->committed_time = now;
}

/* False when the run is over. */
static ALWAYS_INLINE bool run_events(struct sequential *self, uint32_t count, bool checked,
                                     bool extras)
{
    struct context *context = &self->context;
    struct outcome *outcome = self->outcome;
    const struct effects *effects = &context->effects;
    struct amount peak = outcome->peak, sum = {0};
    bool more = true;
    while (count-- > 0) {
        struct event *event = pending_first(&self->pending);
        more = event != NULL;
        if (unlikely(!more))
            break;
        pending_pop(&self->pending, event);
        context_prefetch(context, &self->pending);
        if (checked)
            checker_run(&self->checker, context, event);
        else
            context_run(context, world_lp(&context->world, event->lp), event, context->spare_note);
        if (unlikely(effects->failed || effects->starved || effects->stops)) {
            more = false;
            count = 0;
            outcome->stopped = !effects->failed && !effects->starved;
            if (!outcome->stopped) {
                fail_at(self, event);
                break;
            }
        }
        if (effects->work > 0 && !context->world.plan->skip_work) {
            burn(self, event->key.time);
            count = self->stop == KW_OK ? count : 0;
        }
        schedule_sends(self, extras);
        if (context->world.observed)
            context_commit(context, event, context->spare_note);

        const struct amount in_use = context->stock.used;
        amount_raise_to(&peak, in_use);
        amount_add(&sum, in_use);
        if (extras)
            context_commit_extras(context);
        outcome->counters.committed++;
        outcome->counters.late_sends += effects->late_sends;
        outcome->last_event_time = event->key.time;
        context_free(context, event);
    }
    outcome->peak = peak;
    self->buffer_sum += (double)sum.buffers;
    self->byte_sum += (double)sum.bytes;
    return more;
}

static COLD void compact(struct sequential *self)
{
    struct compaction compaction;
    stock_flush(&self->context.stock);
    compaction_begin(&compaction, &self->context);
    compaction_move(&compaction, &self->pending);
    compaction_end(&compaction);
}

static bool run_stride(struct sequential *self)
{
    const struct world *world = &self->context.world;
    const uint32_t count = self->watch.stride;
    const bool more = world->plan->check_model ? run_events(self, count, true, true)
                      : world->extras          ? run_events(self, count, false, true)
                                               : run_events(self, count, false, false);
    if (unlikely(lost_delays_listed(world->lost_delays)))
        lost_delays_commit(world->lost_delays, &KEY_LAST);
    if (more && unlikely(LOAD(self->pool.slabs.wants_compaction)))
        compact(self);
    return more;
}

static void run(struct sequential *self)
{
    struct outcome *outcome = self->outcome;
    stock_init(&self->context.stock, &self->pool, 0, self->pool.slabs.node_count - 1);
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
    outcome->mean_bytes = self->byte_sum / (double)outcome->counters.committed;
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
    if (!context_init(&self.context, world, &self.pending, &self.escape) ||
        !pool_init(&self.pool, &shape) || !pools_open(&self.pool, NULL) ||
        (world->plan->check_model && !checker_open(&self.checker, world)) || !run_guarded(&self))
        fail_for_tables(outcome);
    outcome->counts = counters_close(&self.counters);
    world_conclude(world, outcome);
    checker_conclude(&self.checker, outcome);
    checker_close(&self.checker);
    pending_destroy(&self.pending);
    context_destroy(&self.context, outcome);
    pool_destroy(&self.pool);
}
