#include "kernel/warp/step.h"

#include "kernel/gvt/gvt.h"
#include "kernel/pause/pause.h"
#include "kernel/protocol/execute.h"
#include "kernel/protocol/fossil.h"
#include "kernel/protocol/null_messages.h"
#include "kernel/protocol/receive.h"
#include "kernel/protocol/safe.h"
#include "kernel/protocol/send.h"
#include "kernel/reclaim/reclaim.h"
#include "kernel/steer/quota.h"
#include "kernel/steer/throttle.h"

/* Learns the GVT that `round` brings, commits what is before it, and frees the fossils. */
static void advance(struct pe *pe, uint64_t round)
{
    meter_switch(&pe->meter, TIME_FOSSIL);
    const bool moved = gvt_learn(pe, round);
    fossil_collect_if_useful(pe, moved);
    throttle_consult(pe);
    if (fossil_tidy_stock(pe, moved))
        pe->warp->transport->announce(pe, NEWS_BUFFERS);
}

/* Takes in messages, which may roll LPs back, and reports in a GVT round if one is open. */
static void exchange(struct pe *pe)
{
    uint64_t round = gvt_round(pe);
    if (gvt_is_news(pe, round))
        advance(pe, round);
    const bool awaited = gvt_awaits(pe, round);
    if (awaited || !pe_is_working(pe))
        receive_messages(pe, awaited);
    send_flush(pe);
    if (!awaited)
        return;
    gvt_answer(pe, round);
    round = gvt_round(pe);
    if (gvt_is_news(pe, round))
        advance(pe, round);
}

/* Whether the PE has no event with which to begin a batch. No batch begins past --stop-at. A batch
 * may run on past that time, which is harmless because GVT stops there, so those events are never
 * committed. */
static bool has_nothing_to_run(struct pe *pe)
{
    const struct plan *plan = pe->context.world->plan;
    return pe->protocol.pending.count == 0 ||
           (unlikely(plan->stops_early) &&
            plan_is_past_stop(plan, pending_first(&pe->protocol.pending)->key.time));
}

static bool run_speculative_batch(struct pe *pe, uint32_t *ran)
{
    const uint32_t most = execute_possible(pe, throttle_admit(pe, batch_limit(&pe->steer.batch)));
    if (most == 0)
        return false;
    /* Under barrier GVT, the others would pause for nothing if this PE still counted as waiting. */
    gvt_note_busy(pe);
    *ran =
        execute_batch(pe, most, pe->steer.throttle.restraint.horizon, pe->context.world->undo.kind);
    return true;
}

/* Runs a batch of events. Returns false if no event was allowed and able to run. */
static bool run_batch(struct pe *pe)
{
    if (unlikely(has_nothing_to_run(pe))) {
        protocol_end_stall(&pe->protocol);
        return false;
    }
    const double before = pe->meter.spent[TIME_EVENT];
    uint32_t ran = 0;
    const enum safe_verdict verdict = pe->context.world->runs_safe_events
                                          ? safe_run(pe, batch_limit(&pe->steer.batch), &ran)
                                          : SAFE_NOT;
    if (verdict == SAFE_WAIT)
        throttle_hold(pe);
    if (verdict == SAFE_WAIT || (verdict == SAFE_NOT && !run_speculative_batch(pe, &ran)))
        return false;
    if (verdict == SAFE_RAN)
        gvt_note_busy(pe);
    if (!pe->protocol.running) {
        meter_switch(&pe->meter, TIME_TIMEWARP);
        batch_adapt(&pe->steer.batch, &pe->protocol.counters, ran,
                    pe->meter.spent[TIME_EVENT] - before, pe->steer.longest_batch);
    }
    fossil_keep_pace(pe, ran);
    return true;
}

/* Sends the messages that the last events produced, gives up any first claim on memory that the PE
 * no longer needs, and asks for GVT if that is due. */
static void after_events(struct pe *pe)
{
    throttle_withhold(pe);
    send_flush(pe);
    if (null_messages_in_use(pe))
        null_messages_after_events(pe);
    reclaim_yield_priority(pe);
    pe->warp->algorithm->after_events(pe, throttle_wants_gvt(pe));
}

/* Decides whether a PE that can run nothing waits, or first asks for GVT or a pause. If the event
 * at GVT lacks memory, has failed or has called kw_stop, only a pause can deal with it. */
static enum pe_state wait_or_ask(struct pe *pe)
{
    const struct protocol *protocol = &pe->protocol;
    if ((pe_is_stalled(pe) && key_equal(&protocol->stall.event->key, &pe->gvt.key)) ||
        (protocol->safe.failed ? key_equal(&protocol->halt, &pe->gvt.key)
                               : protocol_has_halted(protocol)) ||
        quota_needs_pause(pe)) {
        pause_request(pe);
        return PE_ACTIVE;
    }
    const bool needs_gvt = !null_messages_in_use(pe) || !null_messages_before_waiting(pe);
    if (needs_gvt && pe->warp->algorithm->before_waiting(pe, pe_is_starved(pe)))
        return PE_ACTIVE;
    meter_switch(&pe->meter, has_nothing_to_run(pe)       ? TIME_IDLE
                             : pe->steer.throttle.holding ? TIME_RESTRAINED
                                                          : TIME_WAIT);
    return PE_WAITING;
}

enum pe_state pe_step(struct pe *pe)
{
    if (unlikely(pe->pause.paused || pause_wanted(pe->warp))) {
        const enum pe_state state = pause_step(pe);
        /* When the pause ends, go straight on to run events. The PE with the GVT event must get its
         * turn before another pause begins. */
        if (pe->pause.paused || state == PE_DONE)
            return state;
    }
    if (pe->protocol.running && !pe_is_working(pe)) {
        execute_finish(pe);
        after_events(pe);
    }
    if (unlikely(pe->protocol.safe.working.time < INFINITY) && !pe_is_working(pe)) {
        safe_finish_work(pe);
        after_events(pe);
    }
    exchange(pe);
    if (pe->context.world->runs_safe_events)
        safe_follow_gvt(pe);
    if (unlikely(pe->gvt.key.time == INFINITY || gvt_is_at_stop(&pe->gvt.key))) {
        /* The run ends in a pause, so that all PEs leave together. A PE that left alone could miss
         * a pause that the others had begun. */
        pause_request(pe);
        return PE_ACTIVE;
    }
    if (!pe_is_working(pe)) {
        if (!run_batch(pe))
            return wait_or_ask(pe);
        after_events(pe);
    }
    if (!pe_is_working(pe))
        return PE_ACTIVE;
    meter_switch(&pe->meter, TIME_EVENT);
    return PE_WORKING;
}
