#include "kernel/pause/pause.h"

#include "kernel/gvt/gvt.h"
#include "kernel/gvt/tournament.h"
#include "kernel/mapping/review.h"
#include "kernel/observe/audit.h"
#include "kernel/pause/catch_up.h"
#include "kernel/pause/snapshot.h"
#include "kernel/protocol/compact.h"
#include "kernel/protocol/fossil.h"
#include "kernel/protocol/receive.h"
#include "kernel/protocol/rollback.h"
#include "kernel/protocol/send.h"
#include "kernel/reclaim/reclaim.h"
#include "kernel/steer/allowance.h"
#include "kernel/steer/quota.h"
#include "kernel/steer/throttle.h"

static void settle(struct pe *pe)
{
    receive_messages(pe, true);
    send_release(pe, &KEY_LAST);
    const bool sent = send_flush(pe);
    gvt_report(pe, pe_least(pe), sent);
}

static void collect(struct pe *pe)
{
    const uint64_t round = gvt_round(pe);
    reclaim_end_undoing(pe);
    if (gvt_is_news(pe, round)) {
        const bool moved = gvt_learn(pe, round);
        meter_switch(&pe->meter, TIME_FOSSIL);
        fossil_collect(pe);
        meter_switch(&pe->meter, TIME_MEMORY);
        fossil_tidy_stock(pe, moved);
        meter_charge(&pe->meter, COST_SCAN, log_sort(&pe->protocol.log, pe->escape));
    }
    gvt_report(pe, pe_least(pe), false);
}

static void take_part(struct pe *pe, enum phase phase)
{
    if (phase == PHASE_SETTLE)
        settle(pe);
    else if (phase == PHASE_COLLECT)
        collect(pe);
    else if (phase == PHASE_UNDO)
        reclaim_undo_victims(pe);
    else if (phase == PHASE_DRAIN)
        rollback_everything(pe);
    send_flush(pe);
}

static enum phase after_settling(struct warp *warp, struct pe *leader)
{
    const struct gvt_report tally = gvt_tally(warp);
    if (tally.sent)
        return PHASE_SETTLE;
    /* Reclamation undoes only events after GVT, so GVT need not be published again after it. */
    if (warp->reclaim.in_pause == 0)
        gvt_publish(leader, &tally);
    return PHASE_COLLECT;
}

static struct pe *find_regulator(struct warp *warp)
{
    struct pe *pe = warp->pes;
    while (!key_equal(&pe->gvt.report.least, &warp->board.key) &&
           pe + 1 < warp->pes + warp->pe_count)
        pe++;
    return pe;
}

static bool is_at_rest(const struct warp *warp)
{
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        if (pe_uncommitted(pe) > 0)
            return false;
    return true;
}

static bool has_pending_events(const struct warp *warp)
{
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        if (pe->protocol.pending.count > 0)
            return true;
    return false;
}

/* Ends a run that is complete, because no event is left or the model has stopped it. If a final
 * checkpoint is wanted, the run is first brought to rest. */
static COLD enum phase finish(struct warp *warp)
{
    if (!checkpoint_follows_end(warp->world->plan))
        return PHASE_END;
    if (!is_at_rest(warp))
        return PHASE_DRAIN;
    struct snapshot snapshot = warp_snapshot(warp);
    checkpoint_save_at_end(&snapshot, warp->outcome);
    return PHASE_END;
}

static COLD enum phase stop_on_request(struct warp *warp, kw_status reason)
{
    if (checkpoint_is_asked(warp->world->plan)) {
        if (!is_at_rest(warp))
            return PHASE_DRAIN;
        const struct snapshot snapshot = warp_snapshot(warp);
        checkpoint_save_at_stop(&snapshot, warp->outcome);
    }
    fail_on_request(warp->outcome, reason, warp->board.key.time);
    return PHASE_END;
}

/* Ends a run whose GVT has reached --stop-at. Speculation is undone first, because only then do the
 * pending sets show whether any event is left. */
static COLD enum phase reach_stop_at(struct warp *warp)
{
    if (!is_at_rest(warp))
        return PHASE_DRAIN;
    if (!has_pending_events(warp)) {
        gvt_declare(warp, KEY_LAST);
        return finish(warp);
    }
    gvt_declare(warp, (struct key){.time = warp->world->plan->stop_at});
    warp->outcome->reached_stop_at = true;
    return stop_on_request(warp, KW_TIME_LIMIT);
}

/* Ends a run whose GVT could not reach the safe events that have run. Those cannot be undone, so
 * the LPs' states belong to different times and cannot be reported. */
static COLD enum phase stop_without_states(struct warp *warp, kw_status reason)
{
    warp->outcome->states_lost = true;
    add_warning(warp->outcome,
                "the run could not wait for every LP to reach the same time, so it has no results "
                "from the model and wrote no last checkpoint; --safe-events=false avoids this");
    fail_on_request(warp->outcome, reason, warp->board.key.time);
    return PHASE_END;
}

static COLD enum phase report_safe_failure(struct warp *warp, const struct pe *pe)
{
    const struct stall *failure = &pe->protocol.safe.failure;
    struct amount needed = failure->need;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        amount_add(&needed, warp->pes[i].context.stock.used);
    /* Other PEs have run on since the refusal, and may have freed much of what they held then. */
    const struct stock *stock = &pe->context.stock;
    if (stock->held_at_refusal > 0)
        *(stock->by_bytes ? &needed.bytes : &needed.buffers) =
            stock->held_at_refusal + world_units(warp->world, failure->need);
    if (failure->kind == STALL_ERROR)
        fail(warp->outcome, KW_MODEL_ERROR, "%s", pe->context.error.text);
    else
        world_fail_for_memory(warp->outcome, warp->world, warp->pool.ceiling, needed,
                              warp->board.key.time);
    return PHASE_END;
}

static COLD bool save_and_go_on(struct warp *warp)
{
    const struct snapshot snapshot = warp_snapshot(warp);
    return checkpoint_save_and_go_on(&snapshot, warp->outcome);
}

static enum phase after_collecting(struct warp *warp, struct pe *leader)
{
    const struct key *gvt = &warp->board.key;
    if (leader->observe.audited)
        audit_pause(leader);
    if (gvt->time == INFINITY)
        return finish(warp);
    if (gvt_is_at_stop(gvt))
        return reach_stop_at(warp);
    struct pe *regulator = find_regulator(warp);
    if (pe_is_stalled(regulator) && regulator->protocol.stall.kind == STALL_ERROR &&
        key_equal(&regulator->protocol.stall.event->key, gvt)) {
        fail(warp->outcome, KW_MODEL_ERROR, "%s", regulator->context.error.text);
        return PHASE_END;
    }
    if (regulator->protocol.safe.failed && key_equal(&regulator->protocol.halt, gvt))
        return report_safe_failure(warp, regulator);
    warp->outcome->stopped = key_equal(&regulator->protocol.halt, gvt);
    if (warp->outcome->stopped)
        return finish(warp);
    const kw_status stop = atomic_load_explicit(&warp->gvt.stop, memory_order_relaxed);
    catch_up_end(warp);
    if (stop != KW_OK && catch_up(warp))
        return stop_on_request(warp, stop);
    if (stop != KW_OK && catch_up_is_overdue(warp))
        return stop_without_states(warp, stop);
    const struct plan *plan = warp->world->plan;
    if (warp->reclaim.in_pause == 0 && checkpoint_is_asked(plan) &&
        checkpoint_is_worthwhile(plan, warp_committed(warp)) && catch_up(warp)) {
        if (!is_at_rest(warp))
            return PHASE_DRAIN;
        if (!save_and_go_on(warp))
            return PHASE_END;
    }
    if (unlikely(LOAD(warp->pool.slabs.wants_compaction)))
        compact_memory(leader);
    if (warp->reclaim.in_pause == 0 && review_decide(leader) && catch_up(warp))
        return is_at_rest(warp) ? PHASE_REST : PHASE_DRAIN;
    /* A run that never speculates has nothing to reclaim. */
    return plan->conservative ? PHASE_RESUME : reclaim_decide(warp, leader, regulator);
}

static void charge_barrier(struct pe *leader)
{
    const struct warp *warp = leader->warp;
    const enum barrier_kind kind = warp->world->plan->barrier;
    for (uint32_t met = 1; met < warp->pe_count; met *= 2)
        meter_charge(&leader->meter, COST_BARRIER, 1);
    if (kind != BARRIER_TOURNAMENT && warp->pe_count > 1)
        meter_charge(&leader->meter, COST_WAKE, 1);
    /* The threads that a condition variable wakes must take its mutex in turn. */
    if (kind == BARRIER_CONDITION)
        meter_charge(&leader->meter, COST_LOCK, warp->pe_count);
}

static void begin_pause(struct warp *warp)
{
    warp->pause.for_memory = false;
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        warp->pause.for_memory |= pe_is_starved(pe);
    reclaim_begin_pause(warp);
}

static void lead(struct pe *pe, enum phase finished)
{
    struct warp *warp = pe->warp;
    struct shared_pause *pause = &warp->pause;
    meter_wait_for(&pe->meter, &pause->latest_arrival);
    charge_barrier(pe);
    if (finished == PHASE_SETTLE || finished == PHASE_COLLECT)
        meter_charge(&pe->meter, COST_SCAN, warp->pe_count);

    enum phase next = PHASE_SETTLE;
    if (finished == PHASE_STOP)
        begin_pause(warp);
    else if (finished == PHASE_SETTLE)
        next = after_settling(warp, pe);
    else if (finished == PHASE_COLLECT)
        next = after_collecting(warp, pe);
    if (next == PHASE_RESUME)
        atomic_store_explicit(&warp->board.pause_wanted, false, memory_order_relaxed);
    meter_leave_time(&pe->meter, &pause->began_at);
    pause->phase = next;
    atomic_store_explicit(&pause->serial, pe->pause.phase_done + 1, memory_order_release);
    warp->transport->announce(pe, NEWS_GVT);
}

static void resume(struct pe *pe)
{
    const double length = meter_now(&pe->meter) - pe->pause.entered;
    if (pe->warp->pause.for_memory)
        pe->pause.for_memory += length;
    if (pe->warp->reclaim.in_pause > 0)
        pe->pause.reclaiming += length;
    allowance_take(pe);
    throttle_consult(pe);
    quota_note_pause(pe);
}

enum pe_state pause_step(struct pe *pe)
{
    struct warp *warp = pe->warp;
    struct shared_pause *pause = &warp->pause;
    gvt_note_busy(pe);
    meter_switch(&pe->meter, TIME_MEMORY);
    if (atomic_load_explicit(&warp->board.abandoned, memory_order_relaxed))
        return PE_DONE;
    const uint64_t serial = atomic_load_explicit(&pause->serial, memory_order_acquire);
    if (pe->pause.paused && serial == pe->pause.phase_done)
        return PE_WAITING;

    if (!pe->pause.paused)
        pe->pause.entered = meter_now(&pe->meter);
    meter_wait_for(&pe->meter, &pause->began_at);
    const enum phase phase = pe->pause.paused ? pause->phase : PHASE_STOP;
    if (phase == PHASE_END || phase == PHASE_REST)
        return PE_DONE;
    pe->pause.paused = phase != PHASE_RESUME;
    if (!pe->pause.paused) {
        resume(pe);
        return PE_ACTIVE;
    }
    take_part(pe, phase);
    meter_switch(&pe->meter, TIME_MEMORY);
    pe->pause.phase_done = serial;
    meter_leave_time(&pe->meter, &pause->latest_arrival);
    if (!tournament_arrive(pe, serial))
        return PE_WAITING;
    lead(pe, phase);
    return PE_ACTIVE;
}

void pause_restart(struct warp *warp)
{
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        pe->pause = (struct pe_pause){0};
    STORE(warp->pause.serial, 1);
    warp->pause.phase = PHASE_RESUME;
}
