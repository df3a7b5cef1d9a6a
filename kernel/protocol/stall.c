#include "kernel/protocol/stall.h"

#include "kernel/faults/guard.h"
#include "kernel/model/dispatch.h"
#include "kernel/protocol/rollback.h"
#include "kernel/saving/undo.h"

/* Makes an event that could not finish pending again, and records why. It holds GVT back until it
 * is retried or cancelled, or its failure proves real. `provisional` says that it may fare
 * otherwise once it is the GVT event. */
static void put_back(struct pe *pe, struct event *event, enum stall_kind kind, struct amount need,
                     bool provisional)
{
    pending_put(&pe->protocol.pending, event);
    /* Memory that the operating system refused may count as zero buffers, but the stall needs an
     * amount to wait for. */
    need.buffers = MAX(need.buffers, 1);
    pe->protocol.stall =
        (struct stall){.event = event,
                       .kind = kind,
                       .need = need,
                       .provisional = (provisional || pe->context.world->shares_state) &&
                                      !key_equal(&event->key, &pe->gvt.key)};
}

/* Handles the failure of a safe event, which cannot be undone. Other PEs may have earlier events
 * still to run, so this PE holds GVT at the failed event and waits for them. In a model written for
 * another kernel, such as ROSS, the reverse handler is called too, since the LP stays locked until
 * then. */
static void halt_at_failure(struct pe *pe, struct event *event)
{
    struct protocol *protocol = &pe->protocol;
    struct context *context = &pe->context;
    protocol->safe.failed = true;
    protocol->safe.failure = protocol->stall;
    protocol->stall.event = NULL;
    protocol->halt = event->key;
    struct lp *lp = world_lp(context->world, event->lp);
    if (context->world->shape.foreign && lp_type(context->world, lp)->declared.reverse)
        context_replay(context, lp, event, lp->rng.position, context->spare_note, dispatch_reverse);
}

/* An event that cannot be undone cannot be tried again, so its failure ends the run. */
static void fail_for_good(struct pe *pe, struct event *event, enum stall_kind kind)
{
    const struct context *context = &pe->context;
    lost_delays_undo(context->world->lost_delays, &event->key);
    pe->protocol.counters.failed++;
    pe->protocol.stall =
        (struct stall){.event = event, .kind = kind, .need = context_missing(context)};
    if (pe->protocol.batch_is_safe)
        halt_at_failure(pe, event);
    else
        amount_add(&pe->protocol.stall.need, context->stock.used);
}

static void undo_and_put_back(struct pe *pe, struct lp *lp, struct event *event,
                              enum stall_kind kind)
{
    const struct context *context = &pe->context;
    const struct world *world = context->world;
    const struct amount need =
        amount_sum(amount_sum(effects_sent(&context->effects), context_missing(context)),
                   undo_held(world, event).kept);
    /* The limit does not count the state that is saved for the GVT event. */
    const bool may_need_less = world->undo.kind != UNDO_PLAIN &&
                               (world->limits.by_bytes || lp_type(world, lp)->saver->chunk_bytes);
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    put_back(pe, event, kind, need, may_need_less || kind == STALL_STOP);
    pe->protocol.counters.retried += kind == STALL_MEMORY;
    pe->protocol.counters.failed += kind != STALL_MEMORY;
}

COLD bool stall_after_handler(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    const enum stall_kind kind = effects->failed    ? STALL_ERROR
                                 : effects->starved ? STALL_MEMORY
                                                    : STALL_STOP;
    const bool undoable = pe->protocol.batch_undo != UNDO_NONE;
    if (kind == STALL_STOP && (!undoable || key_equal(&event->key, &pe->gvt.key))) {
        pe->protocol.halt = event->key;
        pe->protocol.halt.serial++;
        return false;
    }
    if (undoable)
        undo_and_put_back(pe, lp, event, kind);
    else
        fail_for_good(pe, event, kind);
    return true;
}

COLD void stall_before_handler(struct pe *pe, struct event *event)
{
    put_back(pe, event, STALL_MEMORY, pe->context.missing, true);
}

/* Ends the run at once, because the LPs' states can no longer be trusted. */
static void give_up(struct pe *pe, const char *reason)
{
    pe->protocol.beyond_undoing = reason;
    longjmp(pe->escape->target, 1);
}

COLD void stall_after_fault(struct pe *pe)
{
    struct context *context = &pe->context;
    struct event *event = (struct event *)context->event;
    struct lp *lp = context->lp;
    const enum fault fault = context->guard->fault;
    const char *harm = guard_recover(context->guard);
    /* `harm` says why the fault may have done damage that cannot be undone. If other PEs are
     * running, that damage could reach their events, so the run ends at once. */
    if (harm && (pe->protocol.batch_undo != UNDO_NONE || pe->protocol.batch_is_safe))
        give_up(pe, harm);
    if (pe->protocol.batch_undo == UNDO_NONE) {
        fail_for_good(pe, event, STALL_ERROR);
        return;
    }
    const struct lp_type *type = lp_type(context->world, lp);
    /* The run ends even if the event is not speculative, because a reverse handler that is given
     * half an event might crash too. */
    if (type->saver->reverses && !context->world->shape.foreign)
        give_up(pe, "a reverse handler cannot undo half an event; use --state-saving copy");
    if (pe->protocol.batch_undo == UNDO_GENERAL)
        undo_record(pe, lp, type, event, false);
    undo_and_put_back(pe, lp, event, STALL_ERROR);
    pe->protocol.stall.provisional |= fault == FAULT_SLOW;
    pe->protocol.counters.faults += fault != FAULT_EXCEPTION;
}

void stall_undo_blocked(struct pe *pe, struct lp *lp, struct event *event)
{
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    pe->protocol.counters.put_off++;
}

bool stall_put_off(struct pe *pe, struct event *event)
{
    struct put_off *put_off = &pe->protocol.put_off;
    if (put_off->count == 0)
        put_off->releases_seen = context_releases_seen(&pe->context);
    put_off->events[put_off->count++] = event;
    /* With a throttle or a quota the batch ends here, because they may have allowed only this event
     * to run. */
    return put_off->count < MOST_PUT_OFF && !pe->steer.throttle.on;
}

bool stall_lp_is_put_off(const struct pe *pe, uint32_t lp)
{
    const struct put_off *put_off = &pe->protocol.put_off;
    for (uint32_t i = 0; i < put_off->count; i++)
        if (put_off->events[i]->lp == lp)
            return true;
    return false;
}

void stall_take_up_put_off(struct pe *pe, bool none_ran)
{
    struct put_off *put_off = &pe->protocol.put_off;
    if (none_ran)
        pe->protocol.stall = (struct stall){.event = put_off->events[0],
                                            .kind = STALL_BLOCKED,
                                            .provisional = true,
                                            .releases_seen = put_off->releases_seen};
    for (uint32_t i = 0; i < put_off->count; i++)
        pending_put(&pe->protocol.pending, put_off->events[i]);
    put_off->count = 0;
}
