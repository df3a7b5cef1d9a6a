#include "kernel/protocol/execute.h"

#include "kernel/faults/guard.h"
#include "kernel/observe/audit.h"
#include "kernel/protocol/extras.h"
#include "kernel/protocol/rollback.h"
#include "kernel/protocol/send.h"
#include "kernel/protocol/versions.h"
#include "kernel/saving/undo.h"

enum {
    CAP_PARTS_FOR_LOGS = 64 /* they grow no further once they have this part of --max-memory */
};

/* An event that fails or cannot get its memory leaves no trace. It stays pending, and so holds GVT
 * back until it is retried, cancelled or found to be real. It is `provisional` if it may fare
 * otherwise as the GVT event. */
static void put_back(struct pe *pe, struct event *event, enum stall_kind kind, struct amount need,
                     bool provisional)
{
    const struct world *world = &pe->context.world;
    pending_put(&pe->protocol.pending, event);
    /* What the system has refused may count as no buffer, but there must be something to wait for.
     */
    need.buffers = MAX(need.buffers, 1);
    pe->protocol.stall = (struct stall){.event = event,
                                        .kind = kind,
                                        .need = need,
                                        .provisional = (provisional || world->spacetime) &&
                                                       !key_equal(&event->key, &pe->gvt.key)};
}

/* False for an event that stands after all: the GVT event, which has asked to be the last. */
static COLD bool stall(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    const enum stall_kind kind = effects->failed    ? STALL_ERROR
                                 : effects->starved ? STALL_MEMORY
                                                    : STALL_STOP;
    if (kind == STALL_STOP && key_equal(&event->key, &pe->gvt.key)) {
        pe->protocol.halt = event->key;
        pe->protocol.halt.serial++;
        return false;
    }
    const struct world *world = &pe->context.world;
    const struct amount need = amount_sum(
        amount_sum(effects_sent(effects), context_missing(&pe->context)), undo_held(world, event));
    const bool saved = world->undo_kind != UNDO_PLAIN &&
                       (world->by_bytes || lp_type(world, lp)->saver->chunk_bytes);
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    put_back(pe, event, kind, need, saved || kind == STALL_STOP);
    pe->protocol.counters.retried += kind == STALL_MEMORY;
    pe->protocol.counters.failed += kind != STALL_MEMORY;
    return true;
}

static bool lp_is_put_off(const struct put_off *put_off, uint32_t lp)
{
    for (uint32_t i = 0; i < put_off->count; i++)
        if (put_off->events[i]->lp == lp)
            return true;
    return false;
}

/* Says whether the batch may go on to another event. A throttle has admitted only this one. */
static bool set_aside(struct pe *pe, struct put_off *put_off, struct event *event)
{
    if (put_off->count == 0)
        put_off->releases_seen = pe->context.visits.releases_seen;
    put_off->events[put_off->count++] = event;
    return put_off->count < MOST_PUT_OFF && !pe->steer.throttle.on;
}

static void undo_blocked(struct pe *pe, struct lp *lp, struct event *event)
{
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    pe->protocol.counters.put_off++;
}

/* A straggler is found when it is about to run, not when it arrives: by then its LP is in cache,
 * and one that is cancelled meanwhile causes no rollback. */
static NOINLINE void make_way(struct pe *pe, struct lp *lp, const struct event *event)
{
    if (pe->observe.audited)
        audit_straggler(pe, lp, event);
    pe->protocol.stragglers++;
    pe->protocol.lateness += lp->last_time - event->key.time;
    rollback_to(pe, lp, &event->key);
    meter_switch(&pe->meter, TIME_EVENT);
}

static ALWAYS_INLINE void record_undo(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                      struct event *event, enum undo_kind kind, bool timed)
{
    if (kind == UNDO_OBJECTS)
        versions_record(pe, event);
    if (pe->context.world.extras)
        extras_record(pe, event, pe->protocol.names_before);
    if (type->saver->after) {
        if (timed)
            meter_switch(&pe->meter, TIME_SAVING);
        type->saver->after(pe, lp, event);
        meter_switch(&pe->meter, TIME_EVENT);
    }
}

/* False if there was no memory to save the state, and so the handler was not called. */
static ALWAYS_INLINE bool save_and_run(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                       struct event *event, enum undo_kind kind, bool first)
{
    struct context *context = &pe->context;
    const bool copies = kind == UNDO_COPY;
    /* Only the virtual engine can afford to time each saving apart. */
    const bool timed = !copies && unlikely(type->copied_bytes > LARGE_STATE_BYTES ||
                                           (pe->meter.machine && type->saver->before));
    if (timed)
        meter_switch(&pe->meter, TIME_SAVING);
    const bool saved = undo_prepare(pe, lp, type, event, copies, first);
    if (!copies)
        meter_switch(&pe->meter, TIME_EVENT);
    if (unlikely(!saved))
        return false;
    if (!copies)
        pe->protocol.names_before = lp->names;
    if (kind == UNDO_OBJECTS)
        versions_run(pe, lp, event);
    else
        context_run(context, lp, event, undo_note(&context->world, event));
    if (!copies)
        record_undo(pe, lp, type, event, kind, timed);
    return true;
}

static ALWAYS_INLINE void remember(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    ASSUME(!lp->uncommitted || key_before(&lp->last->key, &event->key));
    ASSUME(pe->protocol.log.count < pe->protocol.log.capacity);
    event->child = effects->child;
    event->previous = lp->last;
    event->slot = pe->protocol.log.base + (uint32_t)pe->protocol.log.count;
    lp->last = event;
    lp->last_time = event->key.time;
    lp->uncommitted++;
    pe->protocol.log.records[pe->protocol.log.count++] =
        (struct record){event->key.time,     event,          effects->work,
                        effects->sent_bytes, effects->sends, effects->late_sends};
    pe_add_futures(pe, effects_sent(effects));
}

/* What the virtual engine charges for. */
struct dues {
    uint64_t copied_bytes, sends, payload_bytes;
};

static void add_dues(struct dues *dues, size_t copied_bytes, const struct event *child)
{
    dues->copied_bytes += copied_bytes;
    for (; child; child = child->sibling, dues->sends++)
        dues->payload_bytes += event_size(child);
}

/* What few batches need after each event, so that the rest pay for one test. */
static NOINLINE void watch_event(struct pe *pe, const struct event *event, struct dues *dues)
{
    const struct context *context = &pe->context;
    const struct effects *effects = &context->effects;
    if (regeneration_possible(&pe->reclaim.regeneration, event->key.time))
        regeneration_match(&pe->reclaim.regeneration, effects->child);
    if (pe->meter.machine)
        add_dues(dues, lp_type(&context->world, context->lp)->copied_bytes,
                 effects->work > 0 ? NULL : effects->child);
}

static void charge_sends(struct pe *pe, const struct dues *dues)
{
    meter_charge(&pe->meter, COST_LOCAL_SEND, dues->sends);
    meter_charge(&pe->meter, COST_PAYLOAD_BYTE, dues->payload_bytes);
}

static NOINLINE void charge_batch(struct pe *pe, uint64_t events, const struct dues *dues)
{
    meter_switch(&pe->meter, TIME_SAVING);
    meter_charge(&pe->meter, COST_STATE_SAVE, events);
    meter_charge(&pe->meter, COST_STATE_BYTE, dues->copied_bytes);
    meter_switch(&pe->meter, TIME_EVENT);
    meter_charge(&pe->meter, COST_EVENT, events);
    charge_sends(pe, dues);
}

/* Compiled for each kind, so that a run pays nothing for what it does not use. `put_off` is NULL
 * unless the model has objects. */
static ALWAYS_INLINE uint32_t run_events(struct pe *pe, uint32_t most, enum undo_kind kind,
                                         struct put_off *put_off)
{
    struct context *context = &pe->context;
    const struct effects *effects = &context->effects;
    /* The caller has admitted the first event. One beyond the horizon is the GVT event, alone. */
    const double horizon = most > 1 ? pe->steer.throttle.restraint.horizon : INFINITY;
    const bool watched = pe->meter.machine || pe->reclaim.regeneration.used;
    const struct lp_type only = *context->world.types; /* a copy, which no store can change */
    uint32_t ran = 0;
    struct dues dues = {0};
    while (ran < most) {
        struct event *event = pending_first(&pe->protocol.pending);
        if (unlikely(!event))
            break;
        if (unlikely(event->key.time >= horizon) && (!put_off || ran > 0))
            break;
        pending_pop(&pe->protocol.pending, event);
        context_prefetch(context, &pe->protocol.pending, kind != UNDO_PLAIN, kind < UNDO_GENERAL);
        if (put_off && lp_is_put_off(put_off, event->lp)) {
            if (set_aside(pe, put_off, event))
                continue;
            break;
        }
        struct lp *lp = world_find_lp(&context->world, event->lp, kind < UNDO_GENERAL);
        if (unlikely(event->key.time <= lp->last_time))
            make_way(pe, lp, event);
        const struct lp_type *type = kind < UNDO_GENERAL ? &only : lp_type(&context->world, lp);
        if (kind == UNDO_PLAIN) {
            event->saved_rng = lp->rng.position;
            context_run(context, lp, event, context->spare_note);
        } else if (!save_and_run(pe, lp, type, event, kind, ran == 0)) {
            put_back(pe, event, STALL_MEMORY, context->missing, true);
            break;
        }
        if (put_off && context->visits.blocked) {
            undo_blocked(pe, lp, event);
            if (set_aside(pe, put_off, event))
                continue;
            break;
        }
        if (unlikely(effects->failed || effects->starved || effects->stops)) {
            if (stall(pe, lp, event))
                break;
            most = 0;
        }
        remember(pe, lp, event);
        ran++;
        pe->protocol.counters.processed++;
        if (unlikely(watched))
            watch_event(pe, event, &dues);
        if (unlikely(effects->work > 0)) {
            pe->protocol.running = event;
            pe->protocol.work_left += effects->work;
            break;
        }
        if (put_off)
            versions_publish(pe, event);
        send_events(pe, effects->child, kind >= UNDO_GENERAL);
    }
    if (unlikely(pe->meter.machine))
        charge_batch(pe, ran, &dues);
    return ran;
}

static NOINLINE uint32_t run_events_with_copies(struct pe *pe, uint32_t most)
{
    return run_events(pe, most, UNDO_COPY, NULL);
}

static NOINLINE uint32_t run_events_in_general(struct pe *pe, uint32_t most)
{
    return run_events(pe, most, UNDO_GENERAL, NULL);
}

static void take_up_put_off(struct pe *pe)
{
    struct put_off *put_off = &pe->protocol.put_off;
    for (uint32_t i = 0; i < put_off->count; i++)
        pending_put(&pe->protocol.pending, put_off->events[i]);
    put_off->count = 0;
}

static NOINLINE uint32_t run_events_with_objects(struct pe *pe, uint32_t most)
{
    struct put_off *put_off = &pe->protocol.put_off;
    const uint32_t ran = run_events(pe, most, UNDO_OBJECTS, put_off);
    if (put_off->count && ran == 0)
        pe->protocol.stall = (struct stall){.event = put_off->events[0],
                                            .kind = STALL_OBJECT,
                                            .provisional = true,
                                            .releases_seen = put_off->releases_seen};
    take_up_put_off(pe);
    return ran;
}

static NOINLINE uint32_t run_events_of_any_kind(struct pe *pe, uint32_t most)
{
    const enum undo_kind kind = pe->context.world.undo_kind;
    if (kind == UNDO_PLAIN)
        return run_events(pe, most, UNDO_PLAIN, NULL);
    if (kind == UNDO_COPY)
        return run_events_with_copies(pe, most);
    return kind == UNDO_GENERAL ? run_events_in_general(pe, most)
                                : run_events_with_objects(pe, most);
}

/* Ends the run at once, because the LPs' states can no longer be trusted. */
static void give_up(struct pe *pe, const char *reason)
{
    pe->protocol.beyond_undoing = reason;
    longjmp(pe->escape->target, 1);
}

/* Ends a batch whose last handler did not return, as if that had failed. */
static COLD void recover(struct pe *pe)
{
    struct context *context = &pe->context;
    struct event *event = (struct event *)context->event;
    struct lp *lp = context->lp;
    const enum fault fault = context->guard->fault;
    const char *harm = guard_recover(context->guard);
    if (harm)
        give_up(pe, harm);
    const struct lp_type *type = lp_type(&context->world, lp);
    /* Even for a real event: given half of one, the reverse handler might crash in its turn. */
    if (type->saver->reverses && !context->world.foreign)
        give_up(pe, "a reverse handler cannot undo half an event; use --state-saving copy");
    if (context->world.undo_kind >= UNDO_GENERAL)
        record_undo(pe, lp, type, event, context->world.undo_kind, false);
    stall(pe, lp, event);
    pe->protocol.stall.provisional |= fault == FAULT_SLOW;
    pe->protocol.counters.faults += fault != FAULT_EXCEPTION;
    take_up_put_off(pe);
}

struct guarded_batch {
    struct pe *pe;
    uint32_t most;
};

static void run_guarded_batch(void *argument)
{
    const struct guarded_batch *batch = argument;
    run_events_of_any_kind(batch->pe, batch->most);
}

static uint32_t run_events_guarded(struct pe *pe, uint32_t most)
{
    const uint64_t before = pe->protocol.counters.processed;
    const bool returned = guard_call(&pe->context, &pe->gvt.key, run_guarded_batch,
                                     &(struct guarded_batch){pe, most});
    const uint32_t ran = (uint32_t)(pe->protocol.counters.processed - before);
    if (likely(returned))
        return ran;
    recover(pe);
    /* The batch's earlier events stand, though the tally of their sends is lost. */
    if (pe->meter.machine)
        charge_batch(pe, ran, &(struct dues){0});
    return ran;
}

static bool can_run(struct pe *pe)
{
    const struct stall *stall = &pe->protocol.stall;
    if (!pe_is_stalled(pe))
        return pe->protocol.pending.count > 0;
    if (stall->kind == STALL_OBJECT)
        return spacetime_releases(pe->context.world.spacetime) != stall->releases_seen;
    return stall->kind == STALL_MEMORY &&
           stock_refill(&pe->context.stock, world_units(&pe->context.world, stall->need));
}

/* Events that send nothing need no credit, so only this keeps their records within a cap. */
static COLD uint32_t room_in_log(struct pe *pe, uint32_t most)
{
    const struct log *log = &pe->protocol.log;
    const uint64_t cap = pe->context.world.plan->cap_bytes;
    if (cap == 0 ||
        log->capacity * sizeof *log->records < cap / CAP_PARTS_FOR_LOGS / pe->warp->pe_count)
        return most;
    const bool at_gvt = key_equal(&pending_first(&pe->protocol.pending)->key, &pe->gvt.key);
    return MAX((uint32_t)(log->capacity - log->count), at_gvt);
}

uint32_t execute_possible(struct pe *pe, uint32_t most)
{
    if (most == 0 || unlikely(protocol_has_halted(&pe->protocol)) || !can_run(pe))
        return 0;
    return likely(pe->protocol.log.count + most <= pe->protocol.log.capacity)
               ? most
               : room_in_log(pe, most);
}

uint32_t execute_batch(struct pe *pe, uint32_t most)
{
    ASSUME(!pe->protocol.running && !pe->gvt.paused);
    struct log *log = &pe->protocol.log;
    log->records =
        grow(pe->escape, log->records, &log->capacity, log->count + most, sizeof *log->records);
    pe->protocol.stall.event = NULL;
    meter_switch(&pe->meter, TIME_EVENT);
    return run_events_guarded(pe, most);
}

void execute_finish(struct pe *pe)
{
    meter_switch(&pe->meter, TIME_EVENT);
    struct dues dues = {0};
    add_dues(&dues, 0, pe->protocol.running->child);
    charge_sends(pe, &dues);
    if (pe->context.world.spacetime)
        versions_publish(pe, pe->protocol.running);
    send_events(pe, pe->protocol.running->child, true);
    pe->protocol.running = NULL;
}
