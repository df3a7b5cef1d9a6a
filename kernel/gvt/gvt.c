#include "kernel/gvt/gvt.h"

#include "kernel/gvt/tournament.h"
#include "kernel/mapping/review.h"
#include "kernel/steer/allowance.h"
#include "kernel/steer/epoch.h"

void gvt_report(struct pe *pe, struct key least, bool sent)
{
    const struct amount high = meter_report_high(&pe->meter, pe->pause.paused);
    pe->gvt.report = (struct gvt_report){.least = least,
                                         .high = high,
                                         .sent = sent,
                                         .holder = pe->index,
                                         .present = pe->protocol.present,
                                         .history = pe->saving.history,
                                         .committed = pe->protocol.counters.committed,
                                         .rolled_back = pe->protocol.counters.rolled_back};
    meter_charge(&pe->meter, COST_GVT, 1);
    if (pe->warp->allowance.epoch_ends)
        epoch_hand_in(pe);
    pe->gvt.least_reported = least;
    pe->gvt.least_sent = KEY_LAST;
    pe->gvt.processed_at_report = pe->protocol.counters.processed;
}

struct gvt_report gvt_tally(const struct warp *warp)
{
    struct gvt_report tally = {.least = KEY_LAST};
    for (uint32_t i = 0; i < warp->pe_count; i++)
        report_add(&tally, &warp->pes[i].gvt.report);
    return tally;
}

static struct gvt_report with_absent(const struct warp *warp, struct gvt_report tally)
{
    tally.committed += warp->gvt.absent.committed;
    tally.rolled_back += warp->gvt.absent.rolled_back;
    return tally;
}

void gvt_publish(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    const struct gvt_report whole = with_absent(warp, *tally);
    tally = &whole;
    struct gvt_board *board = &warp->board;
    warp->gvt.rounds++;
    amount_raise_to(&warp->gvt.peak_bound, tally->high);
    if (unlikely(lost_delays_listed(warp->world->lost_delays)))
        lost_delays_commit(warp->world->lost_delays, &tally->least);
    atomic_store_explicit(&warp->gvt.progress_time, tally->least.time, memory_order_relaxed);
    atomic_store_explicit(&warp->gvt.progress_events, tally->committed, memory_order_relaxed);
    const uint64_t round = atomic_load_explicit(&board->round, memory_order_relaxed);
    const bool reviews = review_watch(closer, tally);
    allowance_renew(closer, tally);
    board->key = tally->least;
    const bool caught_up = key_before(&warp->pause.catch_up_to, &tally->least);
    if (unlikely(reviews || caught_up || LOAD(warp->pool.slabs.wants_compaction)))
        atomic_store_explicit(&board->pause_wanted, true, memory_order_relaxed);
    atomic_store_explicit(&board->round, (round | 1) + 1, memory_order_release);
}

void gvt_answer(struct pe *pe, uint64_t round)
{
    struct warp *warp = pe->warp;
    ASSUME(pe->protocol.outbox_count == 0 && !gvt_is_news(pe, round));
    meter_switch(&pe->meter, TIME_MEMORY);
    struct key least = pe_least(pe);
    key_lower_to(&least, &pe->gvt.least_sent);
    gvt_report(pe, least, false);
    pe->gvt.round_answered = round;
    struct gvt_report tally;
    const bool last = tournament_report(pe, round, &tally);
    meter_leave_time(&pe->meter, &warp->gvt.latest_report);
    if (!last)
        return;
    if (pe->meter.machine)
        warp->gvt.published_at = warp->gvt.latest_report;
    gvt_publish(pe, &tally);
    warp->transport->announce(pe, NEWS_GVT);
}

bool gvt_learn(struct pe *pe, uint64_t round)
{
    const struct key *key = &pe->warp->board.key;
    ASSUME(!key_before(key, &pe->gvt.key));
    const bool moved = !key_equal(key, &pe->gvt.key);
    pe->gvt.round_seen = round;
    pe->gvt.key = *key;
    meter_next_span(&pe->meter);
    protocol_see_gvt(&pe->protocol, key);
    allowance_take(pe);
    return moved;
}

void gvt_close_peak(struct warp *warp)
{
    struct amount high = {0};
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        amount_add(&high, pe->meter.high_of_span);
    amount_raise_to(&warp->gvt.peak_bound, high);
}

struct gvt_report gvt_restart(struct warp *warp)
{
    struct gvt_report tally = {.least = KEY_LAST};
    warp->gvt.absent = (kw_tally){0};
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        const struct counters *counters = &pe->protocol.counters;
        report_add(&tally, &(struct gvt_report){.least = KEY_LAST,
                                                .present = pe->protocol.present,
                                                .committed = counters->committed,
                                                .rolled_back = counters->rolled_back});
        if (pe->index >= warp->pe_count) {
            warp->gvt.absent.committed += counters->committed;
            warp->gvt.absent.rolled_back += counters->rolled_back;
        }
    }
    tally.least = warp->board.key;
    /* A PE that ran alone has not published its progress, which must not seem to go back. */
    STORE(warp->gvt.progress_time, tally.least.time);
    STORE(warp->gvt.progress_events, tally.committed);
    const uint64_t round = LOAD(warp->board.round);
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        pe->gvt = (struct pe_gvt){.key = tally.least,
                                  .least_sent = KEY_LAST,
                                  .least_reported = tally.least,
                                  .round_seen = round,
                                  .round_answered = round,
                                  .processed_at_report = pe->protocol.counters.processed};
    STORE(warp->board.pause_wanted, LOAD(warp->gvt.stop) != KW_OK);
    return tally;
}
