#include "kernel/reclaim/reclaim.h"

#include "kernel/gvt/gvt.h"
#include "kernel/protocol/compact.h"
#include "kernel/protocol/rollback.h"
#include "kernel/reclaim/victims.h"
#include "kernel/saving/periodic.h"
#include "kernel/steer/allowance.h"
#include "kernel/steer/quota.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    /* A reclamation aims to free at least the missing memory divided by this number, even if the
     * salvage (the amount that it normally frees) is smaller. */
    SHORTFALL_PARTS = 8,
    REASON_BYTES = 128 /* This is room for a clause with two numbers. */
};

/* Whether the PE is waiting for memory and could use it now. A PE that is still coasting forward
 * could not, and giving it memory would only bring on the next pause. */
static bool awaits_buffers(struct pe *pe)
{
    return pe_is_starved(pe) && !pe_is_working(pe);
}

static int64_t need_of(const struct pe *pe)
{
    return world_units(pe->context.world, pe->protocol.stall.need);
}

static int by_stalled_key(const void *a, const void *b)
{
    const struct pe *const *left = a, *const *right = b;
    return key_before(&(*left)->protocol.stall.event->key, &(*right)->protocol.stall.event->key)
               ? -1
               : 1;
}

static bool anyone_is_short(struct warp *warp)
{
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        if (awaits_buffers(pe) && stock_credit(&pe->context.stock) < need_of(pe))
            return true;
    return false;
}

static void recall_stocks(struct warp *warp, struct pe *leader)
{
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        meter_charge(&leader->meter, COST_LATENCY, stock_count(&pe->context.stock) > 0);
        stock_recall(&pe->context.stock);
    }
    pool_deal(&warp->pool);
}

/* Deals the free memory out equally among the PEs, as Das and Fujimoto do. Under asynchronous GVT
 * the PEs instead fetch their shares for themselves. */
static void deal_equally(struct warp *warp)
{
    const int64_t each = pool_available(&warp->pool) / warp->pe_count;
    for (struct pe *pe = warp->pes; each > 0 && pe < warp->pes + warp->pe_count; pe++)
        stock_grant(&pe->context.stock, stock_credit(&pe->context.stock) + each);
}

/* Grants memory to the PEs that are waiting for it, earliest event first, until none is left. If
 * even the first PE cannot be served, that PE is returned. Otherwise the result is NULL. */
static struct pe *serve_starved(struct warp *warp)
{
    struct pe *starved[MAX_PES];
    size_t count = 0, served = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        if (awaits_buffers(&warp->pes[i]))
            starved[count++] = &warp->pes[i];
    qsort(starved, count, sizeof(struct pe *), by_stalled_key);
    while (served < count && stock_grant(&starved[served]->context.stock, need_of(starved[served])))
        served++;
    return served == 0 && count > 0 ? starved[0] : NULL;
}

static bool reclaim(struct warp *warp, struct pe *leader, const struct pe *short_pe, uint64_t least)
{
    uint64_t salvage = warp->steer.budget.salvage;
    /* The default salvage (the buffers that one reclamation frees) is sized for the memory of all
     * PEs, but a quota covers only one PE's share. */
    if (warp->world->plan->reclaim->quotas && !warp->world->plan->salvage)
        salvage = MAX(salvage / warp->pe_count, 1);
    const uint64_t wanted = MAX(salvage, least);
    if ((warp->world->plan->reclaim->prunes &&
         periodic_prune(leader, (int64_t)wanted * warp->steer.budget.buffer_units)) ||
        victims_choose(leader, short_pe, wanted))
        warp->reclaim.cancelbacks++;
    else if (!warp->world->undo.coasts || !periodic_shed(leader))
        return false;
    warp->reclaim.in_pause++;
    return true;
}

static bool reclaim_for(struct warp *warp, struct pe *leader, const struct pe *starved)
{
    const int64_t shortfall = need_of(starved) - pool_available(&warp->pool);
    return reclaim(
        warp, leader, starved,
        (uint64_t)(MAX(shortfall, 0) / warp->steer.budget.buffer_units / SHORTFALL_PARTS));
}

static enum phase give_up(struct warp *warp, const char *reason)
{
    const struct plan *plan = warp->world->plan;
    fail(warp->outcome, KW_OUT_OF_MEMORY,
         "out of memory at virtual time %.9g: %s, and --reclaim %s can free no more; raise %s, or "
         "use --reclaim cancelback, which needs only the memory of a sequential run",
         warp->board.key.time, reason, plan->reclaim->policy.name,
         plan->limit_from_extra ? "--extra" : "--memory");
    return PHASE_END;
}

/* Reclaims memory for a PE that is over its quota, and returns the next phase, which is
 * PHASE_RESUME if nothing is to be done. If nothing can be reclaimed, the PE may wait for its own
 * sends to be committed, unless GVT is waiting for that PE. */
static enum phase enforce_quotas(struct warp *warp, struct pe *leader, const struct pe *regulator)
{
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        if (!quota_excess(pe))
            continue;
        if (reclaim(warp, leader, pe, quota_excess(pe)))
            return PHASE_UNDO;
        if (pe != regulator && pe->context.stock.futures.buffers > 0)
            continue;
        char reason[REASON_BYTES];
        snprintf(reason, sizeof reason, "a PE needs %" PRIu64 " buffers, its quota is %" PRIu64,
                 quota_used(pe), pe->steer.quota);
        return give_up(warp, reason);
    }
    return PHASE_RESUME;
}

/* Ends the pause, and gives the regulator (the PE with the GVT event) first claim on the pool.
 * Otherwise the undone events would at once run again, and take back the memory that was
 * reclaimed. */
static enum phase resume_regulator_first(struct warp *warp, struct pe *regulator)
{
    pool_set_priority(&warp->pool, (int32_t)regulator->index);
    regulator->reclaim.regulator = true;
    return PHASE_RESUME;
}

/* When the operating system refuses memory, the pool's ceiling is lowered. This raises it again, at
 * most once for each value of GVT, because the refusal may have come only from memory held by
 * speculative events or by free blocks. */
static void try_the_system_again(struct warp *warp, struct pe *leader)
{
    if (warp->pool.ceiling == warp->world->limits.ceiling ||
        key_equal(&warp->reclaim.retried_at, &warp->board.key))
        return;
    warp->reclaim.retried_at = warp->board.key;
    warp->pool.ceiling = warp->world->limits.ceiling;
    compact_memory(leader);
}

/* Gives the PE with the GVT event whatever it needs from the memory left under the ceiling, or
 * fails the run. By now the reclamation policy has freed all that it will, and every PE has given
 * back its unused memory. */
static enum phase last_resort(struct warp *warp, struct pe *leader, struct pe *regulator,
                              const struct gvt_report *tally)
{
    const struct world *world = warp->world;
    const int64_t futures = warp->pool.issued - world_units(world, tally->present),
                  need = need_of(regulator);
    ASSUME(futures >= 0);
    try_the_system_again(warp, leader);
    /* Raise the controller's limit as far as needed, because only the ceiling may fail a run. */
    allowance_update(warp, tally->present, futures + need);
    if (stock_grant(&regulator->context.stock, need))
        return resume_regulator_first(warp, regulator);
    /* The history is the committed events that are kept for coasting forward. Any that remains is
     * kept only for uncommitted events, so it is not part of what the model needs. */
    const int64_t speculative = futures + world_units(world, tally->history),
                  ceiling = warp->pool.ceiling;
    const struct amount needed =
        amount_sum(amount_less(tally->present, tally->history), regulator->protocol.stall.need);
    if (speculative == 0 || world_units(world, needed) > ceiling) {
        world_fail_for_memory(warp->outcome, world, ceiling, needed, warp->board.key.time);
        return PHASE_END;
    }
    char reason[REASON_BYTES];
    snprintf(reason, sizeof reason, "future events hold %" PRId64 " of the %" PRId64 " %s",
             speculative, ceiling, world->limits.by_bytes ? "bytes" : "buffers");
    return give_up(warp, reason);
}

/* Whether the pause can end without moving any memory. A pool with its own rules for sharing
 * buffers is left alone for as long as those rules let the PE with the GVT event go on. */
static bool needs_no_change(struct warp *warp, struct pe *regulator, int64_t need)
{
    if (warp->pool.ops->has_rules)
        return need == 0 || stock_refill(&regulator->context.stock, need);
    return !anyone_is_short(warp) && pool_available(&warp->pool) >= 0;
}

enum phase reclaim_decide(struct warp *warp, struct pe *leader, struct pe *regulator)
{
    const struct key *gvt = &warp->board.key;
    /* After a reclamation the regulator (the PE with the GVT event) gets its memory even if it is
     * coasting forward. The reclamation may have caused the coasting, and an unserved regulator
     * would call another pause. */
    const bool waits =
        warp->reclaim.in_pause ? pe_is_starved(regulator) : awaits_buffers(regulator);
    const bool critical = waits && key_equal(&regulator->protocol.stall.event->key, gvt);
    const int64_t need = critical ? need_of(regulator) : 0;
    const struct gvt_report tally = gvt_tally(warp);
    allowance_update(warp, tally.present, need);

    if (warp->world->plan->reclaim->quotas) {
        const enum phase next = enforce_quotas(warp, leader, regulator);
        if (next != PHASE_RESUME)
            return next;
    }

    const bool fresh = warp->reclaim.in_pause == 0 && !regulator->reclaim.regulator;
    if (fresh && needs_no_change(warp, regulator, need))
        return PHASE_RESUME;
    recall_stocks(warp, leader);
    if (fresh && !warp->pool.ops->has_rules) {
        const struct pe *unserved = serve_starved(warp);
        if (!unserved && !warp->algorithm->has_shares)
            deal_equally(warp);
        if (!unserved)
            return PHASE_RESUME;
        if (reclaim_for(warp, leader, unserved))
            return PHASE_UNDO;
    }
    if (stock_grant(&regulator->context.stock, need)) {
        warp->reclaim.recalls += need > 0 && warp->reclaim.in_pause == 0;
        return resume_regulator_first(warp, regulator);
    }
    if (reclaim_for(warp, leader, regulator))
        return PHASE_UNDO;
    return last_resort(warp, leader, regulator, &tally);
}

/* The victims, which are the events chosen to be undone, are taken latest first. Otherwise undoing
 * one victim could cancel a later one that is still in the list. */
void reclaim_undo_victims(struct pe *pe)
{
    pe->reclaim.undoing = true;
    for (size_t i = 0; i < pe->reclaim.victim_count; i++) {
        const struct event *victim = pe->reclaim.victims[i];
        ASSUME(key_before(&pe->gvt.key, &victim->key));
        rollback_to(pe, world_lp(pe->context.world, victim->lp), &victim->key);
    }
    pe->reclaim.victim_count = 0;
}

void reclaim_yield_priority(struct pe *pe)
{
    if (likely(!pe->reclaim.regulator))
        return;
    const struct key least = pe_least(pe);
    if (key_before(&pe->gvt.key, &least)) {
        pe->reclaim.regulator = false;
        pool_set_priority(&pe->warp->pool, NO_PRIORITY);
        pe->warp->transport->announce(pe, NEWS_BUFFERS);
    }
}

void reclaim_reset(struct warp *warp, struct pe *leader)
{
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        pe->reclaim.regulator = false;
    pool_set_priority(&warp->pool, NO_PRIORITY);
    recall_stocks(warp, leader);
}
