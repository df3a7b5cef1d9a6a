#include "kernel/steer/throttle.h"

#include "kernel/protocol/null_messages.h"
#include "kernel/protocol/rollback.h"
#include "kernel/protocol/send.h"
#include "kernel/steer/quota.h"
#include <float.h>

/* Rolls back the PE's events that are later than `time`, except the GVT event. An LP's records
 * are in order, so undoing its first late event also undoes the rest. */
static void rewind_to(struct pe *pe, double time)
{
    const struct log *log = &pe->protocol.log;
    meter_switch(&pe->meter, TIME_TIMEWARP);
    meter_charge(&pe->meter, COST_SCAN, log->count - log->first);
    for (size_t i = log->first; i < log->count; i++) {
        const struct event *event = log->records[i].event;
        if (event && event->key.time > time && key_before(&pe->gvt.key, &event->key))
            rollback_to(pe, world_lp(pe->context.world, event->lp), &event->key);
    }
}

/* Counts the PE's uncommitted events that come before `key`. A waiting PE asks again and again,
 * so the count is cached until the log changes. */
static uint64_t rank_of(struct pe *pe, const struct key *key)
{
    struct throttle *throttle = &pe->steer.throttle;
    const struct counters *counters = &pe->protocol.counters;
    const uint64_t changes = counters->processed + counters->rolled_back + counters->committed;
    if (changes == throttle->ranked_at && key_equal(key, &throttle->ranked))
        return throttle->rank;
    uint64_t rank = 0;
    for (size_t i = pe->protocol.log.first; i < pe->protocol.log.count; i++) {
        const struct record *record = &pe->protocol.log.records[i];
        rank +=
            record->event && (record->time < key->time ||
                              (record->time == key->time && key_before(&record->event->key, key)));
    }
    throttle->ranked = *key;
    throttle->ranked_at = changes;
    return throttle->rank = rank;
}

static void release_sends(struct pe *pe)
{
    struct key bound = KEY_LAST;
    for (size_t i = 0; i < pe->protocol.withheld.count; i++) {
        const struct key *parent = &pe->protocol.withheld.envelopes[i].parent;
        if (key_before(parent, &bound) && !key_before(parent, &pe->gvt.key) &&
            rank_of(pe, parent) >= pe->steer.throttle.restraint.risk)
            bound = *parent;
    }
    send_release(pe, &bound);
}

/* Lets the PE run events as far as the controller's window beyond GVT. Events with the same time as
 * GVT may always run, however narrow the window. */
static void follow_window(struct pe *pe)
{
    kw_restraint *restraint = &pe->steer.throttle.restraint;
    const double gvt = MAX(pe->gvt.key.time, 0), window = pe->steer.window;
    const double next = gvt + MAX(gvt * DBL_EPSILON, DBL_MIN);
    restraint->horizon = MAX(gvt + window, next);
    restraint->review_time =
        null_messages_in_use(pe) ? INFINITY : MAX(gvt + window * pe->warp->algorithm->lead, next);
}

void throttle_consult(struct pe *pe)
{
    struct throttle *throttle = &pe->steer.throttle;
    const struct plan *plan = pe->context.world->plan;
    ASSUME(!pe->pause.paused);
    throttle->consulted = true;
    if (pe->gvt.key.time == INFINITY)
        return;
    if (likely(!plan->throttle->decide)) {
        follow_window(pe);
        return;
    }
    const kw_throttle_view view = {
        .gvt = fmax(pe->gvt.key.time, 0),
        .seed = plan->seed,
        .pe = pe->index,
        .pes = pe->warp->pe_count,
        .own = {pe->protocol.counters.committed, pe->protocol.counters.rolled_back},
        .all = throttle->tally};
    throttle->restraint = UNRESTRAINED;
    plan->throttle->decide(plan->throttle_params, throttle->state, &view, &throttle->restraint);
    if (throttle->restraint.rewind < INFINITY)
        rewind_to(pe, throttle->restraint.rewind);
    release_sends(pe);
    send_flush(pe);
}

/* Returns how many events the throttle lets the PE run, starting at `key`. The throttle's cap
 * applies to the uncommitted events that come before `key`, and not to all of the PE's uncommitted
 * events. Otherwise a PE that had filled its cap far ahead could not run an event that arrived for
 * an earlier time. */
static uint64_t allowed_by_throttle(struct pe *pe, const struct key *key)
{
    struct throttle *throttle = &pe->steer.throttle;
    const kw_restraint *restraint = &throttle->restraint;
    if (key->time >= restraint->horizon || key->time >= pe->protocol.withheld.earliest)
        return 0;
    const uint64_t free_ranks = MIN(restraint->cap, restraint->risk);
    const uint64_t rank = pe_uncommitted(pe) < free_ranks ? pe_uncommitted(pe) : rank_of(pe, key);
    if (rank < free_ranks)
        return free_ranks - rank;
    throttle->admitted = *key;
    throttle->withholding = rank < restraint->cap;
    return throttle->withholding;
}

static uint64_t allowed_by_policies(struct pe *pe, const struct key *key)
{
    pe->steer.throttle.withholding = false;
    const uint64_t by_quota = quota_allowance(pe);
    const uint64_t allowed = by_quota ? allowed_by_throttle(pe, key) : 0;
    return MIN(allowed, by_quota);
}

uint32_t throttle_admit(struct pe *pe, uint32_t most)
{
    struct throttle *throttle = &pe->steer.throttle;
    if (pe->protocol.pending.count == 0)
        return most;
    if (unlikely(!throttle->consulted))
        throttle_consult(pe);
    const struct key *key = &pending_first(&pe->protocol.pending)->key;
    const uint64_t allowed = unlikely(throttle->on) ? allowed_by_policies(pe, key)
                             : key->time < throttle->restraint.horizon ? most
                                                                       : 0;
    const uint64_t admitted = allowed ? allowed : key_equal(key, &pe->gvt.key);
    throttle->holding = admitted == 0;
    /* An event that may not run is not waiting for buffers, and must not call pauses. */
    if (admitted == 0)
        protocol_end_stall(&pe->protocol);
    return (uint32_t)MIN(most, admitted);
}

void throttle_hold(struct pe *pe)
{
    pe->steer.throttle.holding = true;
    protocol_end_stall(&pe->protocol);
}

void throttle_withhold(struct pe *pe)
{
    if (unlikely(pe->steer.throttle.withholding))
        send_withhold(pe, &pe->steer.throttle.admitted);
}

bool throttle_wants_gvt(struct pe *pe)
{
    const kw_restraint *restraint = &pe->steer.throttle.restraint;
    if (!key_equal(&pe->gvt.least_reported, &pe->gvt.key))
        return false;
    const struct key least = pe_least(pe);
    return key_before(&pe->gvt.key, &least) &&
           ((restraint->review_time < INFINITY && least.time >= restraint->review_time) ||
            pe->protocol.counters.processed - pe->gvt.processed_at_report >=
                restraint->review_events);
}
