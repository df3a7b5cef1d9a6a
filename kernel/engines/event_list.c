#include "kernel/engines/event_list.h"

#include "base/clock.h"
#include "kernel/checkpoint/save.h"
#include "kernel/model/compaction.h"
#include "kernel/protocol/execute.h"

static uint64_t committed_in_run(const struct event_list *self)
{
    return self->other_committed + self->pe->protocol.counters.committed;
}

static void poll(struct event_list *self, double now)
{
    if (self->stop == KW_OK)
        self->stop = watch_poll(self->watch, now, committed_in_run(self));
}

/* Spends the running event's synthetic work (see kw_work), and then commits the event. The event
 * cannot be undone, so a request to stop only cuts the work short. If the work overruns, the excess
 * is taken off the next event's work. */
static void finish_work(struct event_list *self)
{
    const double slice = 0.001;
    struct protocol *protocol = &self->pe->protocol;
    while (protocol->work_left > 0 && self->stop == KW_OK) {
        const bool is_long = protocol->work_left > slice;
        protocol_set_work(protocol,
                          protocol->work_left - clock_burn(fmin(protocol->work_left, slice)));
        if (is_long)
            poll(self, protocol->running->key.time);
    }
    execute_finish(self->pe);
}

static COLD void report_failure(struct event_list *self)
{
    const struct context *context = &self->pe->context;
    const struct stall *stall = &self->pe->protocol.stall;
    self->reached = stall->event->key;
    if (stall->kind == STALL_ERROR)
        fail(self->outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else
        world_fail_for_memory(self->outcome, context->world, context->stock.pool->ceiling,
                              stall->need, self->reached.time);
}

static COLD void compact(struct pe *pe)
{
    struct compaction compaction;
    stock_flush(&pe->context.stock);
    compaction_begin(&compaction, &pe->context);
    compaction_move(&compaction, &pe->protocol.pending);
    compaction_end(&compaction);
}

/* Runs up to `watch->stride` events. Returns false if one of them failed or stopped the run. */
static bool run_stride(struct event_list *self)
{
    struct pe *pe = self->pe;
    struct protocol *protocol = &pe->protocol;
    const struct plan *plan = pe->context.world->plan;
    const double until = plan->stops_early ? plan->stop_at : INFINITY;
    const uint64_t last = protocol->counters.processed + self->watch->stride;
    while (protocol->counters.processed < last && protocol->pending.count > 0 &&
           pending_first(&protocol->pending)->key.time < until) {
        execute_batch(pe, (uint32_t)(last - protocol->counters.processed), until, UNDO_NONE);
        if (protocol->running)
            finish_work(self);
        if (protocol->stall.event) {
            report_failure(self);
            return false;
        }
        self->outcome->stopped = protocol_has_halted(protocol);
        if (self->outcome->stopped || self->stop != KW_OK)
            break;
    }
    return !self->outcome->stopped;
}

static void after_stride(struct event_list *self, bool more)
{
    struct pe *pe = self->pe;
    const struct amount sum = usage_take_sum(&pe->observe.usage);
    self->buffer_sum += (double)sum.buffers;
    self->byte_sum += (double)sum.bytes;
    amount_raise_to(&self->outcome->peak, pe->observe.usage.peak);
    if (unlikely(lost_delays_listed(pe->context.world->lost_delays)))
        lost_delays_commit(pe->context.world->lost_delays, &KEY_LAST);
    if (more && unlikely(LOAD(pe->context.stock.pool->slabs.wants_compaction)))
        compact(pe);
}

static struct snapshot snapshot_of(const struct event_list *self)
{
    struct protocol *protocol = &self->pe->protocol;
    return (struct snapshot){self->pe->context.world,
                             {&protocol->pending},
                             1,
                             committed_in_run(self),
                             self->other_late + protocol->counters.late_sends,
                             protocol->last_commit_time,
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
    if (checkpoint_is_asked(self->pe->context.world->plan)) {
        const struct snapshot snapshot = snapshot_of(self);
        checkpoint_save_at_stop(&snapshot, self->outcome);
    }
    fail_on_request(self->outcome, self->stop, self->reached.time);
}

bool event_list_advance(struct event_list *self)
{
    self->reached = KEY_LAST;
    struct pending *pending = &self->pe->protocol.pending;
    const bool more = run_stride(self);
    after_stride(self, more);
    const struct plan *plan = self->pe->context.world->plan;
    if (!more || pending->count == 0) {
        if (self->outcome->status == KW_OK && checkpoint_follows_end(plan))
            save_at_end(self);
        return false;
    }
    self->reached = pending_first(pending)->key;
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
