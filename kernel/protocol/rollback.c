#include "kernel/protocol/rollback.h"

#include "kernel/observe/audit.h"
#include "kernel/protocol/send.h"
#include "kernel/saving/undo.h"

/* Puts the LP back as it was before `event`, which made `sends` sends. `last` says that no earlier
 * event of the LP is about to be undone too. */
static void restore_state(struct pe *pe, struct lp *lp, struct event *event, uint32_t sends,
                          bool last)
{
    const struct world *world = pe->context.world;
    if (likely(world->undo.kind == UNDO_PLAIN))
        lp->rng.position = event->saved_rng;
    else
        undo_apply(pe, lp, event, last);
    meter_charge(&pe->meter, COST_ROLLBACK, 1);
    lp->sent -= sends;
    if (unlikely(lost_delays_listed(world->lost_delays)))
        lost_delays_undo(world->lost_delays, &event->key);
}

void rollback_attempt(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    restore_state(pe, lp, event, effects->sends, true);
    context_drop_sends(&pe->context, effects->child);
}

/* Cancels `child` and its siblings. Those on this PE are only listed in `to_cancel`, because
 * recursion down a long chain of descendants would overflow the stack. */
static void cancel_children(struct pe *pe, struct event *child)
{
    for (; child; child = child->sibling) {
        const uint32_t owner = pe->owners[child->lp];
        if (owner != pe->index) {
            send_post(pe, owner, child, CANCELLATION);
            continue;
        }
        pe->protocol.to_cancel =
            grow(pe->escape, pe->protocol.to_cancel, &pe->protocol.to_cancel_capacity,
                 pe->protocol.to_cancel_count + 1, sizeof(struct event *));
        pe->protocol.to_cancel[pe->protocol.to_cancel_count++] = child;
    }
}

static void note_salvage(struct pe *pe, const struct event *parent)
{
    for (const struct event *child = parent->child; child; child = child->sibling)
        regeneration_expect(&pe->observe.regeneration, child, parent->key.time, pe->gvt.key.time,
                            pe->escape);
}

static void count_undone(struct pe *pe, const struct event *event)
{
    pe->protocol.counters.rolled_back++;
    if (unlikely(pe->context.world->stats))
        pe->context.world->stats[event->lp].rolled_back++;
}

/* Undoes the LP's latest event, and returns whether the LP has now gone back as far as `key`. */
static bool undo_last(struct pe *pe, struct lp *lp, const struct key *key)
{
    struct event *event = lp->last;
    struct log *log = &pe->protocol.log;
    ASSUME(log_holds(log, event) && !key_before(&event->key, &pe->gvt.key));
    const struct amount sent = record_sent(&log->records[log_index(log, event)]);
    log_erase(log, event);

    const bool last = lp->uncommitted == 1 || key_before(&event->previous->key, key);
    restore_state(pe, lp, event, (uint32_t)sent.buffers, last);
    lp->last = event->previous;
    lp->last_time = --lp->uncommitted ? lp->last->key.time : -INFINITY;
    pe_add_futures(pe, amount_negated(sent));
    count_undone(pe, event);
    pe->protocol.counters.reclaimed += pe->reclaim.undoing;
    if (pe->protocol.stall.event && pe->protocol.stall.event->lp == event->lp)
        pe->protocol.stall.event = NULL;

    /* Undoing the event that called kw_stop withdraws the stop. That can happen even to the GVT
     * event, since a cancellation in transit has the same key as its event. */
    if (unlikely(protocol_has_halted(&pe->protocol)) && key_before(&event->key, &pe->protocol.halt))
        pe->protocol.halt = KEY_LAST;

    if (pe->reclaim.undoing)
        note_salvage(pe, event);
    if (event == pe->protocol.running) {
        /* As in Das and Fujimoto's paper, only reclamation interrupts an event's synthetic work.
         * After any other rollback the work runs on, and is wasted. */
        pe->protocol.running = NULL;
        pe->protocol.work_left = pe->reclaim.undoing ? 0 : pe->protocol.work_left;
        context_drop_sends(&pe->context, event->child);
    } else {
        cancel_children(pe, event->child);
    }
    pending_put(&pe->protocol.pending, event);
    return last;
}

static void undo_from(struct pe *pe, struct lp *lp, const struct key *key)
{
    if (!lp->uncommitted || key_before(&lp->last->key, key))
        return;
    meter_switch(&pe->meter, TIME_TIMEWARP);
    /* Undoing events to reclaim memory, or to remove all speculation in a pause, does not count as
     * a rollback. */
    const bool counts =
        !pe->reclaim.undoing && !(pe->pause.paused && pe->warp->pause.phase == PHASE_DRAIN);
    pe->protocol.counters.rollbacks += counts;
    if (unlikely(pe->context.world->stats))
        pe->context.world->stats[lp->last->lp].rollbacks += counts;
    while (!undo_last(pe, lp, key))
        continue;
}

static void annihilate(struct pe *pe, struct event *event)
{
    if (log_holds(&pe->protocol.log, event))
        undo_from(pe, world_lp(pe->context.world, event->lp), &event->key);
    if (pe->protocol.stall.event == event)
        pe->protocol.stall.event = NULL;
    if (!pending_remove(&pe->protocol.pending, event))
        audit_fail(pe, "a cancellation did not find its event");
    meter_charge(&pe->meter, COST_CANCEL, 1);
    context_free(&pe->context, event);
}

static void annihilate_listed(struct pe *pe)
{
    while (pe->protocol.to_cancel_count)
        annihilate(pe, pe->protocol.to_cancel[--pe->protocol.to_cancel_count]);
}

void rollback_to(struct pe *pe, struct lp *lp, const struct key *key)
{
    undo_from(pe, lp, key);
    annihilate_listed(pe);
}

void rollback_cancel(struct pe *pe, struct event *event)
{
    annihilate(pe, event);
    annihilate_listed(pe);
}

void rollback_everything(struct pe *pe)
{
    const struct log *log = &pe->protocol.log;
    for (size_t i = log->first; i < log->count; i++)
        if (log->records[i].event)
            rollback_to(pe, world_lp(pe->context.world, log->records[i].event->lp), &KEY_FIRST);
}

void rollback_states(struct pe *pe)
{
    while (pe->protocol.log.count) {
        const struct record *record = &pe->protocol.log.records[--pe->protocol.log.count];
        if (record->event) {
            struct lp *lp = world_lp(pe->context.world, record->event->lp);
            restore_state(pe, lp, record->event, record->sends, --lp->uncommitted == 0);
            count_undone(pe, record->event);
        }
    }
}
