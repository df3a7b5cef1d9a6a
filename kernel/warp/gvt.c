#include "kernel/warp/gvt.h"

#include "kernel/saving/saver.h"
#include "kernel/warp/tournament.h"

bool gvt_open_round(struct pe *pe)
{
    struct warp *warp = pe->warp;
    uint64_t closed = pe->round_seen & ~UINT64_C(1);
    /* Relaxed is enough: a read-modify-write carries on the release that closed the last round. */
    if (atomic_load_explicit(&warp->bulletin.round, memory_order_relaxed) != closed ||
        !atomic_compare_exchange_strong_explicit(&warp->bulletin.round, &closed, closed + 1,
                                                 memory_order_relaxed, memory_order_relaxed))
        return false;
    warp->transport->announce(pe, NEWS_GVT);
    return true;
}

void gvt_testify(struct pe *pe, struct key least)
{
    struct meter *meter = &pe->meter;
    /* A pause may find PEs that have yet to learn the last round's result. */
    const int64_t high = pe->paused ? meter_high(meter) : meter->high_of_last_span;
    meter->high_since_testimony = meter->buffers;
    pe->testimony = (struct testimony){.least = least,
                                       .high = high,
                                       .witness = pe->index,
                                       .present = pe->present,
                                       .history = pe->context.world.saver->coasts ? pe->kept : 0,
                                       .committed = pe->counters.committed,
                                       .rolled_back = pe->counters.rolled_back};
    meter_charge(&pe->meter, COST_GVT, 1);
    if (pe->warp->bulletin.epoch_ends)
        epoch_hand_in(pe);
    pe->least_reported = least;
    pe->least_sent = KEY_LAST;
    pe->processed_at_testimony = pe->counters.processed;
}

struct testimony gvt_tally(const struct warp *warp)
{
    struct testimony tally = {.least = KEY_LAST};
    for (uint32_t i = 0; i < warp->pe_count; i++)
        testimony_add(&tally, &warp->pes[i].testimony);
    return tally;
}

void gvt_set_budget(struct warp *warp, uint64_t present, uint64_t need)
{
    struct budget *budget = &warp->budget;
    const uint64_t before = budget->limit;
    budget_update(budget, present, need);
    if (budget->limit != before)
        pool_set_limit(&warp->pool, budget->limit);
    warp->bulletin.share = budget->headroom / warp->pe_count;
    warp->bulletin.room = (budget->ceiling - MIN(present, budget->ceiling)) / warp->pe_count;
}

void gvt_publish(struct pe *closer, const struct testimony *tally)
{
    struct warp *warp = closer->warp;
    struct bulletin *bulletin = &warp->bulletin;
    warp->counters.gvt_rounds++;
    warp->peak_bound = MAX(warp->peak_bound, tally->high);
    if (unlikely(lost_delays_listed(warp->world->lost_delays)))
        lost_delays_commit(warp->world->lost_delays, &tally->least);
    atomic_store_explicit(&warp->progress_time, tally->least.time, memory_order_relaxed);
    atomic_store_explicit(&warp->progress_events, tally->committed, memory_order_relaxed);
    const uint64_t round = atomic_load_explicit(&bulletin->round, memory_order_relaxed);
    warp->budget.history = (uint64_t)tally->history;
    epoch_advance(closer, tally);
    gvt_set_budget(warp, (uint64_t)MAX(tally->present, 0), 0);
    warp->tally = (kw_tally){tally->committed, tally->rolled_back};
    bulletin->gvt = tally->least;
    atomic_store_explicit(&bulletin->round, (round | 1) + 1, memory_order_release);
}

void gvt_answer(struct pe *pe, uint64_t round)
{
    struct warp *warp = pe->warp;
    struct key least = pe_least(pe);
    key_lower_to(&least, &pe->least_sent);
    gvt_testify(pe, least);
    pe->round_answered = round;
    struct testimony tally;
    const bool last = tournament_testify(pe, round, &tally);
    meter_leave_time(&pe->meter, &warp->latest_testimony);
    if (!last)
        return;
    if (pe->meter.machine)
        warp->bulletin.published_at = warp->latest_testimony;
    gvt_publish(pe, &tally);
    warp->transport->announce(pe, NEWS_GVT);
}

void gvt_take_share(struct pe *pe)
{
    pe->share = pe->warp->bulletin.share;
    pe->room = pe->warp->bulletin.room;
    pe->context.stock.share = pe->warp->gvt_kind == GVT_ASYNC ? pe->share : 0;
}

void gvt_learn(struct pe *pe, uint64_t round)
{
    pe->round_seen = round;
    pe->meter.high_of_last_span = pe->meter.high_of_span;
    pe->meter.high_of_span = pe->meter.high_since_testimony;
    pe->gvt = pe->warp->bulletin.gvt;
    pe->stall.rounds++;
    if (unlikely(pe->stall.provisional) && pe->stall.event &&
        key_equal(&pe->stall.event->key, &pe->gvt))
        pe->stall.event = NULL;
    if (unlikely(pe->leash.on))
        pe->leash.tally = pe->warp->tally;
    gvt_take_share(pe);
}
