#include "kernel/observe/audit.h"

#include "kernel/saving/undo.h"

/* The memory that the audit finds in each place, in the limit's units. */
struct census {
    const struct world *world;
    /* The memory of events that are pending, logged, or sent by an event that is still running. */
    int64_t held;
    int64_t futures, stocked, present, metered;
};

static void count_event(struct event **event, void *user)
{
    struct census *census = user;
    census->held += world_units(census->world, buffer_amount(event_class(*event)));
}

static const char *audit_record(const struct pe *pe, const struct record *record)
{
    const struct event *event = record->event;
    const struct lp *lp = world_lp(pe->context.world, event->lp);
    uint32_t sends = 0;
    for (const struct event *child = event->child; child; child = child->sibling, sends++)
        if (!key_before(&event->key, &child->key))
            return "a child does not follow its parent";
    if (sends != record->sends)
        return "an event has lost a child";
    if (key_before(&event->key, &pe->gvt.key))
        return "a fossil was left behind";
    if (pe->owners[event->lp] != pe->index || !log_holds(&pe->protocol.log, event))
        return "an event is in the wrong log";
    if (!lp->uncommitted || key_before(&lp->last->key, &event->key))
        return "an LP ran its events out of order";
    return NULL;
}

static const char *audit_pe(struct pe *pe, struct census *census)
{
    const struct world *world = census->world;
    int64_t futures = 0;
    for (size_t i = 0; i < pe->protocol.log.count; i++) {
        struct record *record = &pe->protocol.log.records[i];
        if (!record->event)
            continue;
        const char *fault = audit_record(pe, record);
        if (fault)
            return fault;
        const struct holdings holdings = undo_held(world, record->event);
        const int64_t held = world_units(world, holdings.kept);
        const int64_t sent = world_units(world, record_sent(record));
        futures += sent + held;
        count_event(&record->event, census);
        census->held += held + world_units(world, holdings.events);
        /* An event that is still running holds back its sends, but its timers are already
         * pending. */
        for (struct event *child = record->event == pe->protocol.running ? record->event->child
                                                                         : NULL;
             child; child = child->sibling)
            if (!send_is_in_place(child))
                count_event(&child, census);
    }
    pending_visit(&pe->protocol.pending, count_event, census);
    census->held += world_units(world, pe->protocol.kept);
    census->stocked += stock_count(&pe->context.stock);
    census->futures += futures;
    census->present += world_units(world, pe->protocol.present);
    census->metered += world_units(world, pe->context.stock.used);
    if (futures != stock_futures(&pe->context.stock))
        return "a PE has miscounted its future events";
    if (pe->protocol.outbox_count || pe->protocol.to_cancel_count)
        return "a message is unsent during a pause";
    if (pe->protocol.counters.committed && pe->gvt.key.time < pe->protocol.last_commit_time)
        return "GVT is behind a committed event";
    return NULL;
}

static const char *find_fault(struct warp *warp)
{
    /* A safe event that failed has left its buffers where they were. */
    for (uint32_t i = 0; i < warp->pe_count; i++)
        if (warp->pes[i].protocol.safe.failed)
            return NULL;
    struct census census = {.world = warp->world};
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        const char *fault = audit_pe(&warp->pes[i], &census);
        if (fault)
            return fault;
    }
    for (uint32_t i = 0; i < warp->pool.group_count; i++)
        census.stocked += warp->pool.groups[i].credit;
    for (uint32_t i = 0; warp->pool.parked && i < warp->pool.stock_count; i++)
        census.stocked += warp->pool.parked[i].credit;
    if (census.held + census.stocked != warp->pool.issued || census.held != census.metered)
        return "a buffer was lost or freed twice";
    if (census.held != census.present + census.futures)
        return "an event is neither present nor future";
    if (census.held > warp->world->limits.ceiling)
        return "more memory is in use than the limit allows";
    return NULL;
}

/* Returns true if two pauses at one GVT found a regulator with priority. That is a fault: while
 * the regulator has priority only it calls a pause, and one pause must get it its memory. */
static bool regulator_is_held_up(struct warp *warp)
{
    /* The mapping calls pauses of its own, and a hand-over takes back what the regulator got. */
    if (warp->mapping.wants_review || warp->mapping.wants_rest ||
        warp->pause.catch_up_to.time < INFINITY) {
        warp->observe.audited_gvt = KEY_FIRST;
        return false;
    }
    bool has_priority = false;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        has_priority |= warp->pes[i].reclaim.regulator;
    if (!has_priority || warp->reclaim.in_pause > 0 || warp->gvt.stop != KW_OK)
        return false;
    const bool again = key_equal(&warp->observe.audited_gvt, &warp->board.key);
    warp->observe.audited_gvt = warp->board.key;
    return again;
}

void audit_pause(struct pe *leader)
{
    const char *fault = find_fault(leader->warp);
    if (fault)
        audit_fail(leader, fault);
    if (regulator_is_held_up(leader->warp))
        audit_fail(leader, "pause follows pause, and the regulator does not advance");
}

void audit_messages(struct pe *pe, const struct message *messages, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (messages[i].time <= NULL_MESSAGE)
            continue;
        const struct key *key = &messages[i].event->key;
        if (key_before(key, &pe->gvt.key))
            audit_fail(pe, "a message arrived from before GVT");
        if (key->time < MAX(pe->protocol.safe.horizon, pe->protocol.bounds.least))
            audit_fail(pe, "a message arrived from before the safe horizon");
    }
}

void audit_straggler(struct pe *pe, const struct lp *lp, const struct event *event)
{
    if (key_before(&event->key, &pe->gvt.key))
        audit_fail(pe, "a straggler is before GVT");
    const struct event *earlier = lp->last;
    for (uint64_t left = lp->uncommitted; left > 0 && !key_before(&earlier->key, &event->key);
         left--, earlier = earlier->previous)
        if (key_equal(&earlier->key, &event->key))
            audit_fail(pe, "an event was sent again before its cancellation");
}

void audit_fail(struct pe *pe, const char *fault)
{
    pe->observe.fault = fault;
    longjmp(pe->escape->target, 1);
}

void audit_report(struct warp *warp)
{
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        if (pe->observe.fault)
            fail(warp->outcome, KW_MISMATCH, "kernel invariant broken at virtual time %.9g: %s",
                 pe->gvt.key.time, pe->observe.fault);
}
