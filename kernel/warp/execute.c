#include "kernel/warp/execute.h"

#include "kernel/warp/annex.h"
#include "kernel/warp/audit.h"
#include "kernel/warp/mail.h"
#include "kernel/warp/rollback.h"

enum {
    MOST_PUT_OFF = 4 /* in a batch; events further ahead would probably be undone */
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
    const uint32_t need = effects->sends + effects->missing + annex_held(world, event);
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    pending_push(&pe->pending, event, event->key.time);
    pe->stall = (struct stall){.event = event,
                               .kind = effects->failed ? STALL_ERROR : STALL_MEMORY,
                               .need = need,
                               .provisional = !world->plain && !key_equal(&event->key, &pe->gvt)};
    pe->counters.retried += !effects->failed;
    pe->counters.failed += effects->failed;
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
    return put_off->count < MOST_PUT_OFF && !pe->leash.on;
}

static void undo_blocked(struct pe *pe, struct lp *lp, struct event *event)
{
    meter_charge(&pe->meter, COST_EVENT, 1);
    rollback_attempt(pe, lp, event);
    pe->counters.put_off++;
}

/* A straggler is found when it is about to run, not when it arrives: by then its LP is in cache,
 * and one that is cancelled meanwhile causes no rollback. */
static NOINLINE void make_way(struct pe *pe, struct lp *lp, const struct event *event)
{
    if (pe->audited)
        audit_straggler(pe, lp, event);
    rollback_to(pe, lp, &event->key);
    meter_switch(&pe->meter, TIME_EVENT);
}

static ALWAYS_INLINE void remember(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    event->child = effects->child;
    event->previous = lp->last;
    event->slot = (uint32_t)pe->log.count;
    lp->last = event;
    lp->last_time = event->key.time;
    lp->uncommitted++;
    pe->log.records[pe->log.count++] =
        (struct record){event->key.time, event, effects->work, effects->sends, effects->late_sends};
    pe->context.stock.futures += effects->sends;
    pe->meter.buffers += effects->sends;
    if (unlikely(regeneration_possible(&pe->regeneration, event->key.time)))
        pe->counters.regenerated += regeneration_match(&pe->regeneration, effects->child);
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
    const double horizon = pe->leash.restraint.horizon;
    uint32_t ran = 0;
    uint64_t delivered = 0;
    while (ran < most) {
        struct event *event = pending_first(&pe->pending);
        if (unlikely(!event))
            break;
        /* The caller has admitted the first, which may be the GVT event. */
        if (unlikely(event->key.time >= horizon) && ran > 0)
            break;
        pending_pop(&pe->pending, event);
        context_prefetch(context, &pe->pending);
        if (!plain && lp_is_put_off(put_off, event->lp)) {
            if (set_aside(pe, put_off, event))
                continue;
            break;
        }
        struct lp *lp = world_lp(&context->world, event->lp);
        if (unlikely(event->key.time <= lp->last_time))
            make_way(pe, lp, event);
        if (plain) {
            rollback_prepare(pe, lp, event);
            context_run(context, lp, event);
        } else {
            annex_run(pe, lp, event);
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
            pe->running = event;
            pe->work_left += effects->work;
            break;
        }
        if (!plain)
            annex_publish(pe, event);
        mail_deliver(pe, effects->child);
        delivered += effects->sends;
    }
    if (unlikely(pe->meter.machine))
        charge_batch(pe, ran, delivered);
    pe->counters.processed += ran;
    return ran;
}

static NOINLINE uint32_t run_events_with_annexes(struct pe *pe, uint32_t most)
{
    struct put_off put_off = {0};
    const uint32_t ran = run_events(pe, most, &put_off);
    for (uint32_t i = 0; i < put_off.count; i++)
        pending_push(&pe->pending, put_off.events[i], put_off.events[i]->key.time);
    if (put_off.count && ran == 0)
        pe->stall = (struct stall){.event = put_off.events[0],
                                   .kind = STALL_OBJECT,
                                   .provisional = true,
                                   .releases_seen = put_off.releases_seen};
    return ran;
}

uint32_t execute_batch(struct pe *pe, uint32_t most)
{
    struct log *log = &pe->log;
    log->records =
        grow(pe->escape, log->records, &log->capacity, log->count + most, sizeof *log->records);
    pe->stall.event = NULL;
    meter_switch(&pe->meter, TIME_EVENT);
    return likely(pe->context.world.plain) ? run_events(pe, most, NULL)
                                           : run_events_with_annexes(pe, most);
}

void execute_finish(struct pe *pe)
{
    meter_switch(&pe->meter, TIME_EVENT);
    charge_sends(pe, pe->log.records[pe->running->slot].sends);
    if (!pe->context.world.plain)
        annex_publish(pe, pe->running);
    mail_deliver(pe, pe->running->child);
    pe->running = NULL;
}
