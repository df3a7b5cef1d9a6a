#include "kernel/engines/event_list.h"

#include "base/clock.h"
#include "kernel/checkpoint/save.h"
#include "kernel/faults/guard.h"
#include "kernel/model/compaction.h"

static ALWAYS_INLINE void schedule_sends(const struct context *context, struct pending *pending,
                                         bool extras)
{
    for (struct event *child = context->effects.child; child; child = child->sibling)
        if (!extras || !event_is_timer(child))
            pending_push(pending, child, child->key.time);
}

static void poll(struct event_list *self, double now)
{
    if (self->stop == KW_OK)
        self->stop =
            watch_poll(self->watch, now, self->committed_before + self->counters.committed);
}

/* An event cannot be undone here, so a stop cuts its work short and still commits it. */
static NOINLINE void burn(struct event_list *self, double now)
{
    const double slice = 0.001;
    for (self->work_owed += self->context->effects.work; self->work_owed > slice;) {
        self->work_owed -= clock_burn(slice);
        poll(self, now);
        if (self->stop != KW_OK)
            return;
    }
    self->work_owed -= clock_burn(self->work_owed);
}

static COLD void fail_at(struct event_list *self, const struct event *event)
{
    const struct context *context = self->context;
    const double now = event->key.time;
    lost_delays_undo(context->world.lost_delays, &event->key);
    self->counters.failed++;
    if (context->effects.failed)
        fail(self->outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else
        world_fail_for_memory(self->outcome, &context->world, self->context->stock.pool->ceiling,
                              amount_sum(context->stock.used, context_missing(context)), now);
    self->reached = event->key;
}

/* The loop is compiled for each. */
enum need {
    NEED_NOTHING, /* events have no state, payload or note, and nobody observes them */
    NEED_DATA,
    NEED_SIZES, /* LPs have several */
    NEED_EXTRAS,
    NEED_STOP, /* the run has --stop-at */
    NEED_CHECKS
};

static ALWAYS_INLINE void run_handler(struct event_list *self, struct context *context,
                                      struct event *event, enum need need)
{
    struct lp *lp = world_find_lp(&context->world, event->lp, need < NEED_SIZES);
    if (need == NEED_CHECKS)
        checker_run(self->checker, context, event);
    else if (need == NEED_NOTHING)
        context_run_bare(context, lp, event);
    else
        context_run(context, lp, event, context->spare_note);
}

/* False when the run is over. */
static ALWAYS_INLINE bool run_events(struct event_list *self, uint32_t count, enum need need)
{
    const bool extras = need >= NEED_EXTRAS;
    struct context *context = self->context;
    struct pending *pending = self->pending;
    struct outcome *outcome = self->outcome;
    const struct effects *effects = &context->effects;
    bool more = true;
    while (count-- > 0) {
        struct event *event = pending_first(pending);
        more = event != NULL;
        if (unlikely(!more))
            break;
        if (need >= NEED_STOP && plan_is_past_stop(context->world.plan, event->key.time))
            break;
        pending_pop(pending, event);
        context_prefetch(context, pending, need != NEED_NOTHING, need < NEED_SIZES);
        run_handler(self, context, event, need);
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
        schedule_sends(context, pending, extras);
        if (need != NEED_NOTHING && context->world.observed)
            context_commit(context, event, context->spare_note);

        const struct amount in_use = context->stock.used;
        if (unlikely(in_use.bytes > outcome->peak.bytes) ||
            unlikely(in_use.buffers > outcome->peak.buffers))
            amount_raise_to(&outcome->peak, in_use);
        amount_add(&self->stride_sum, in_use);
        if (extras && context_has_extras_to_commit(context))
            context_commit_extras(context);
        self->counters.committed++;
        self->counters.late_sends += effects->late_sends;
        self->last_time = event->key.time;
        stock_put(&context->stock, event,
                  need == NEED_NOTHING ? buffer_class(0) : event_class(event));
    }
    return more;
}

static COLD void compact(struct event_list *self)
{
    struct compaction compaction;
    stock_flush(&self->context->stock);
    compaction_begin(&compaction, self->context);
    compaction_move(&compaction, self->pending);
    compaction_end(&compaction);
}

static NOINLINE bool run_stride(struct event_list *self)
{
    const struct world *world = &self->context->world;
    const uint32_t count = self->watch->stride;
    const bool bare =
        !world->state_line && !world->payload.size && !world->note.size && !world->observed;
    const bool more = world->plan->check_model   ? run_events(self, count, NEED_CHECKS)
                      : world->plan->stops_early ? run_events(self, count, NEED_STOP)
                      : world->extras            ? run_events(self, count, NEED_EXTRAS)
                      : world->offsets           ? run_events(self, count, NEED_SIZES)
                      : bare                     ? run_events(self, count, NEED_NOTHING)
                                                 : run_events(self, count, NEED_DATA);
    if (unlikely(lost_delays_listed(world->lost_delays)))
        lost_delays_commit(world->lost_delays, &KEY_LAST);
    if (more && unlikely(LOAD(self->context->stock.pool->slabs.wants_compaction)))
        compact(self);
    return more;
}

struct guarded_stride {
    struct event_list *list;
    bool more;
};

static void run_guarded_stride(void *argument)
{
    struct guarded_stride *stride = argument;
    stride->more = run_stride(stride->list);
}

/* Every fault here is real, so it ends the run whatever harm it has done. */
static bool run_guarded(struct event_list *self)
{
    struct guarded_stride stride = {.list = self};
    if (guard_call(self->context, NULL, run_guarded_stride, &stride))
        return stride.more;
    guard_recover(self->context->guard);
    fail_at(self, self->context->event);
    return false;
}

static uint64_t committed_in_run(const struct event_list *self)
{
    return self->committed_before + self->counters.committed;
}

static struct snapshot snapshot_of(const struct event_list *self)
{
    return (struct snapshot){&self->context->world,
                             {self->pending},
                             1,
                             committed_in_run(self),
                             self->late_before + self->counters.late_sends,
                             self->last_time,
                             self->reached.time};
}

static COLD void save_at_end(const struct event_list *self)
{
    struct snapshot snapshot = snapshot_of(self);
    checkpoint_save_at_end(&snapshot, self->outcome);
}

static COLD bool save_and_go_on(const struct event_list *self)
{
    const struct snapshot snapshot = snapshot_of(self);
    return checkpoint_save_and_go_on(&snapshot, self->outcome);
}

static COLD void stop_on_request(const struct event_list *self)
{
    if (checkpoint_is_asked(self->context->world.plan)) {
        const struct snapshot snapshot = snapshot_of(self);
        checkpoint_save_at_stop(&snapshot, self->outcome);
    }
    fail_on_request(self->outcome, self->stop, self->reached.time);
}

bool event_list_advance(struct event_list *self)
{
    self->reached = KEY_LAST;
    self->stride_sum = (struct amount){0};
    const bool more = run_guarded(self);
    self->buffer_sum += (double)self->stride_sum.buffers;
    self->byte_sum += (double)self->stride_sum.bytes;
    const struct plan *plan = self->context->world.plan;
    if (!more || self->pending->count == 0) {
        if (self->outcome->status == KW_OK && checkpoint_follows_end(plan))
            save_at_end(self);
        return false;
    }
    self->reached = pending_first(self->pending)->key;
    poll(self, self->reached.time);
    if (plan_is_past_stop(plan, self->reached.time)) {
        self->reached = (struct key){.time = plan->stop_at};
        self->outcome->reached_stop_at = true;
        self->stop = KW_TIME_LIMIT;
    }
    if (self->stop != KW_OK) {
        stop_on_request(self);
        return false;
    }
    return !checkpoint_is_worthwhile(plan, committed_in_run(self)) || save_and_go_on(self);
}
