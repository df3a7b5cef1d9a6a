#include "kernel/protocol/execute.h"

#include "kernel/observe/audit.h"
#include "kernel/protocol/rollback.h"
#include "kernel/protocol/send.h"
#include "kernel/protocol/versions.h"

enum {
    MOST_PUT_OFF = 4,       /* in a batch; events further ahead would probably be undone */
    LARGE_STATE_BYTES = 512 /* above this, saving is slow enough to time apart from the event */
};

/* Events that would have to wait for an object, kept out of the pending set for one batch. What
 * runs meanwhile is later, and so cannot cancel them. */
struct put_off {
    struct event *events[MOST_PUT_OFF];
    uint32_t count;
    uint64_t releases_seen; /* when the first was */
};

/* An event that fails or cannot get its buffers leaves no trace. It stays pending, and so holds GVT
 * back until it is retried, cancelled or found to be real. */
static COLD void stall(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    const struct world *world = &pe->context.world;
    const uint32_t need = effects->sends + effects->missing + undo_info_held(world, event);
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    pending_push(&pe->protocol.pending, event, event->key.time);
    pe->protocol.stall =
        (struct stall){.event = event,
                       .kind = effects->failed ? STALL_ERROR : STALL_MEMORY,
                       .need = need,
                       .provisional = !world->plain && !key_equal(&event->key, &pe->gvt.key)};
    pe->protocol.counters.retried += !effects->failed;
    pe->protocol.counters.failed += effects->failed;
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
    rollback_to(pe, lp, &event->key);
    meter_switch(&pe->meter, TIME_EVENT);
}

static ALWAYS_INLINE void save_by_copy(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct region *state = &pe->context.world.state;
    event->saved_rng = lp->rng.position;
    if (state->size == 0)
        return;
    if (state->size > LARGE_STATE_BYTES)
        meter_switch(&pe->meter, TIME_TIMEWARP);
    copy_bytes(event_data(event, state->offset), lp_state(lp), state->size);
    meter_switch(&pe->meter, TIME_EVENT);
}

/* Only the virtual engine can afford to time each saving apart. */
static void switch_to_saving(struct pe *pe)
{
    if (pe->meter.machine || pe->context.world.own_bytes > LARGE_STATE_BYTES)
        meter_switch(&pe->meter, TIME_TIMEWARP);
}

static void save_and_run(struct pe *pe, struct lp *lp, struct event *event)
{
    struct context *context = &pe->context;
    const struct saver *saver = context->world.saver;
    struct undo_info *info = undo_info_of(&context->world, event);
    *info = (struct undo_info){.names = lp->names};
    event->saved_rng = lp->rng.position;
    if (saver->before) {
        switch_to_saving(pe);
        saver->before(pe, lp, event);
        meter_switch(&pe->meter, TIME_EVENT);
    }
    if (context->world.spacetime)
        versions_run(pe, lp, event, info);
    else
        context_run(context, lp, event);
    if (saver->after) {
        switch_to_saving(pe);
        saver->after(pe, event);
        meter_switch(&pe->meter, TIME_EVENT);
    }
    context->effects.missing += info->lacking;
    context->stock.futures += info->versions + info->chunks;
}

static ALWAYS_INLINE void remember(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    ASSUME(!lp->uncommitted || key_before(&lp->last->key, &event->key));
    ASSUME(pe->protocol.log.count < pe->protocol.log.capacity);
    event->child = effects->child;
    event->previous = lp->last;
    event->slot = (uint32_t)pe->protocol.log.count;
    lp->last = event;
    lp->last_time = event->key.time;
    lp->uncommitted++;
    pe->protocol.log.records[pe->protocol.log.count++] =
        (struct record){event->key.time, event, effects->work, effects->sends, effects->late_sends};
    pe->context.stock.futures += effects->sends;
    pe->meter.buffers += effects->sends;
    if (unlikely(regeneration_possible(&pe->reclaim.regeneration, event->key.time)))
        regeneration_match(&pe->reclaim.regeneration, effects->child);
}

static void charge_sends(struct pe *pe, uint64_t sends)
{
    meter_charge(&pe->meter, COST_LOCAL_SEND, sends);
    meter_charge(&pe->meter, COST_PAYLOAD_BYTE, sends * pe->context.world.payload.size);
}

/* Once a batch, so that threads pay nothing for the virtual engine's accounts. */
static NOINLINE void charge_batch(struct pe *pe, uint64_t events, uint64_t sends)
{
    meter_switch(&pe->meter, TIME_TIMEWARP);
    meter_charge(&pe->meter, COST_STATE_SAVE, events);
    if (pe->context.world.plain)
        meter_charge(&pe->meter, COST_STATE_BYTE, events * pe->context.world.state.size);
    meter_switch(&pe->meter, TIME_EVENT);
    meter_charge(&pe->meter, COST_EVENT, events);
    charge_sends(pe, sends);
}

/* Compiled twice, so that a plain run pays nothing for what it does not use. */
static ALWAYS_INLINE uint32_t run_events(struct pe *pe, uint32_t most, struct put_off *put_off)
{
    const bool plain = !put_off;
    struct context *context = &pe->context;
    const struct effects *effects = &context->effects;
    const double horizon = pe->steer.throttle.restraint.horizon;
    uint32_t ran = 0;
    uint64_t delivered = 0;
    while (ran < most) {
        struct event *event = pending_first(&pe->protocol.pending);
        if (unlikely(!event))
            break;
        /* The caller has admitted the first, which may be the GVT event. */
        if (unlikely(event->key.time >= horizon) && ran > 0)
            break;
        pending_pop(&pe->protocol.pending, event);
        context_prefetch(context, &pe->protocol.pending);
        if (!plain && lp_is_put_off(put_off, event->lp)) {
            if (set_aside(pe, put_off, event))
                continue;
            break;
        }
        struct lp *lp = world_lp(&context->world, event->lp);
        if (unlikely(event->key.time <= lp->last_time))
            make_way(pe, lp, event);
        if (plain) {
            save_by_copy(pe, lp, event);
            context_run(context, lp, event);
        } else {
            save_and_run(pe, lp, event);
        }
        if (!plain && context->visits.blocked) {
            undo_blocked(pe, lp, event);
            if (set_aside(pe, put_off, event))
                continue;
            break;
        }
        if (unlikely(effects->failed || effects->missing)) {
            stall(pe, lp, event);
            break;
        }
        remember(pe, lp, event);
        ran++;
        if (unlikely(effects->work > 0)) {
            pe->protocol.running = event;
            pe->protocol.work_left += effects->work;
            break;
        }
        if (!plain)
            versions_publish(pe, event);
        send_events(pe, effects->child);
        delivered += effects->sends;
    }
    if (unlikely(pe->meter.machine))
        charge_batch(pe, ran, delivered);
    pe->protocol.counters.processed += ran;
    return ran;
}

static NOINLINE uint32_t run_events_with_undo_info(struct pe *pe, uint32_t most)
{
    struct put_off put_off = {0};
    const uint32_t ran = run_events(pe, most, &put_off);
    for (uint32_t i = 0; i < put_off.count; i++)
        pending_push(&pe->protocol.pending, put_off.events[i], put_off.events[i]->key.time);
    if (put_off.count && ran == 0)
        pe->protocol.stall = (struct stall){.event = put_off.events[0],
                                            .kind = STALL_OBJECT,
                                            .provisional = true,
                                            .releases_seen = put_off.releases_seen};
    return ran;
}

bool execute_is_possible(struct pe *pe)
{
    const struct stall *stall = &pe->protocol.stall;
    if (!pe_is_stalled(pe))
        return pe->protocol.pending.count > 0;
    if (stall->kind == STALL_OBJECT)
        return spacetime_releases(pe->context.world.spacetime) != stall->releases_seen;
    return stall->kind == STALL_MEMORY && stock_refill(&pe->context.stock, stall->need);
}

uint32_t execute_batch(struct pe *pe, uint32_t most)
{
    ASSUME(!pe->protocol.running && !pe->gvt.paused);
    struct log *log = &pe->protocol.log;
    log->records =
        grow(pe->escape, log->records, &log->capacity, log->count + most, sizeof *log->records);
    pe->protocol.stall.event = NULL;
    meter_switch(&pe->meter, TIME_EVENT);
    return likely(pe->context.world.plain) ? run_events(pe, most, NULL)
                                           : run_events_with_undo_info(pe, most);
}

void execute_finish(struct pe *pe)
{
    meter_switch(&pe->meter, TIME_EVENT);
    charge_sends(pe, pe->protocol.log.records[pe->protocol.running->slot].sends);
    if (!pe->context.world.plain)
        versions_publish(pe, pe->protocol.running);
    send_events(pe, pe->protocol.running->child);
    pe->protocol.running = NULL;
}
