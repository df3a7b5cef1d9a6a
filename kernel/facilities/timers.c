/* Timers: events that an LP sets for itself, and can cancel.
 *
 * A timer enters and leaves the pending set while the handler runs. A cancelled one is freed only
 * when the event that cancelled it is committed, since a rollback must bring it back. */
#include "kernel/facilities/facilities.h"
#include "kernel/warp/pe.h"

struct timer_undo {
    struct event *cancelled; /* The timers that the event cancelled, linked by `previous`. */
};

static struct key running_key(const struct context *self)
{
    return self->event ? self->event->key : KEY_FIRST;
}

static NOINLINE void cancel_late_timer(struct context *self, uint64_t name)
{
    SHIELD(self);
    const struct key key = running_key(self);
    late_timers_cancel(&self->world->late_timers[self->visible.lp], name, &key);
}

static NOINLINE void add_late_timer(struct context *self, uint64_t name)
{
    struct late_timers *timers = &self->world->late_timers[self->visible.lp];
    if (late_timers_are_full(timers)) {
        struct key oldest = running_key(self);
        const struct event *event = self->lp->last;
        for (uint32_t left = self->lp->uncommitted; left > 0; left--, event = event->previous)
            oldest = event->key;
        late_timers_make_room(timers, &oldest, self->escape);
    }
    late_timers_add(timers, name);
}

void kw_cancel_timer(kw_context *context, kw_timer timer)
{
    struct context *self = context_of(context);
    if (!timer || self->replaying || !self->world->shape.timers)
        return;
    struct event *event = timers_find(&self->pending->timers, context->lp, timer - 1);
    if (!event) {
        if (unlikely(self->world->late_timers[context->lp].count))
            cancel_late_timer(self, timer - 1);
        return;
    }
    SHIELD(self);
    pending_remove(self->pending, event);
    event->previous = self->cancelled;
    self->cancelled = event;
    self->facilities_to_commit = true;
}

kw_timer kw_set_timer(kw_context *context, kw_timer old, double delay, const void *payload,
                      size_t size)
{
    struct context *self = context_of(context);
    if (!self->world->shape.timers) {
        kw_fail(context, "set a timer, but setup did not call kw_declare_timers");
        return 0;
    }
    SHIELD(self);
    kw_cancel_timer(context, old);
    const uint64_t name = self->lp->names++ & COUNT_MASK >> SIZE_BITS;
    const uint32_t late_before = self->effects.late_sends;
    struct event *timer = context_stage_send(self, context->lp, delay, payload, size);
    if (timer) {
        timer->key.serial = TIMER_BIT | name << SIZE_BITS | size;
        pending_put(self->pending, timer);
    } else if (self->effects.late_sends > late_before && !self->replaying) {
        add_late_timer(self, name);
    }
    return name + 1;
}

static void record(struct pe *pe, const struct event *event, void *data)
{
    (void)event;
    *(struct timer_undo *)data = (struct timer_undo){pe->context.cancelled};
    pe->context.cancelled = NULL;
}

static void bring_back(struct context *context, const struct event *event, struct event *cancelled,
                       uint64_t names)
{
    for (struct event *next; cancelled; cancelled = next) {
        next = cancelled->previous;
        pending_put(context->pending, cancelled);
    }
    late_timers_undo(&context->world->late_timers[event->lp], &event->key, names);
}

static void undo(struct pe *pe, const struct event *event, void *data, bool last)
{
    (void)last;
    bring_back(&pe->context, event, ((struct timer_undo *)data)->cancelled,
               world_lp(pe->context.world, event->lp)->names);
}

void timers_take_back(struct context *context, uint64_t names)
{
    bring_back(context, context->event, context->cancelled, names);
    context->cancelled = NULL;
}

static struct amount free_timers(struct context *context, struct event *cancelled)
{
    struct amount freed = {0};
    for (struct event *next; cancelled; cancelled = next) {
        next = cancelled->previous;
        amount_add(&freed, buffer_amount(event_class(cancelled)));
        context_free(context, cancelled);
    }
    return freed;
}

static void commit(struct pe *pe, const struct event *event, void *data)
{
    (void)event;
    struct event *cancelled = ((struct timer_undo *)data)->cancelled;
    if (cancelled)
        protocol_hold(&pe->protocol, amount_negated(free_timers(&pe->context, cancelled)));
}

static struct holdings commit_at_once(struct context *context)
{
    struct event *cancelled = context->cancelled;
    context->cancelled = NULL;
    return (struct holdings){.events = free_timers(context, cancelled)};
}

static struct holdings held(const void *data)
{
    struct holdings sum = {0};
    for (const struct event *timer = ((const struct timer_undo *)data)->cancelled; timer;
         timer = timer->previous)
        amount_add(&sum.events, buffer_amount(event_class(timer)));
    return sum;
}

const struct facility timers_facility = {.undo_bytes = sizeof(struct timer_undo),
                                         .gives_names = true,
                                         .record = record,
                                         .undo = undo,
                                         .commit = commit,
                                         .commit_at_once = commit_at_once,
                                         .held = held};
