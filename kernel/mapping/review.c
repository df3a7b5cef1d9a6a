#include "kernel/mapping/review.h"

#include "kernel/mapping/balance.h"
#include "kernel/mapping/costs.h"
#include "kernel/mapping/deal.h"
#include "kernel/mapping/period.h"
#include "kernel/mapping/room.h"
#include "kernel/mapping/sampler.h"
#include "kernel/mapping/schedule.h"
#include <stdlib.h>

enum {
    /* Checking whether the mapping is due for review moves several cache lines between cores. So
     * while GVT rounds are brief, that is done only once in this many rounds. */
    ROUNDS_PER_LOOK = 16,
    SHUFFLE_ROUNDS = 16 /* The most GVT rounds between the moves of --mapping shuffle. */
};

static const double most_patience = 16;

/* How far a measurement is trusted when LPs are moved. */
struct trust {
    double least_gain; /* A move must promise to save this share of the time. */
    double regret;     /* A move is undone if the event rate falls to this share of what it was. */
    bool confirms;     /* LPs move only if two surveys in a row find a gain. */
};

/* A thread that loses its core for a moment looks overloaded, unless it is watched for much longer
 * than that moment. */
static struct trust trust_after(double seconds)
{
    const double steady_seconds = 0.1;
    return seconds < steady_seconds ? (struct trust){0.15, 0.85, true}
                                    : (struct trust){0.08, 0.96, false};
}

void review_start(struct warp *warp)
{
    const struct plan *plan = warp->world->plan;
    warp->mapping = (struct shared_mapping){
        .alone = plan->elastic && warp->pe_count == 1,
        .refused_at = KEY_LAST,
        .next_pes = warp->pe_count,
        .dealt = warp->pe_count,
        .search = pe_search_start(warp->pe_count),
        .period_ends = plan->elastic && plan->mapping == MAPPING_ADAPTIVE ? 2 * LEAST_SURVEY_SECONDS
                                                                          : INFINITY,
        .patience = 1,
        .rng = stream_of(plan->seed ^ plan->schedule_seed, UINT32_MAX)};
}

bool review_watch(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    struct shared_mapping *mapping = &warp->mapping;
    const enum mapping kind = warp->world->plan->mapping;
    if (likely(kind < MAPPING_ADAPTIVE) || !isfinite(tally->least.time) || mapping->wants_rest)
        return false;
    if (room_was_refused(warp))
        return true;
    const uint64_t committed = tally->committed - mapping->committed;
    const uint64_t rounds =
        mapping->rounds_are_short && !mapping->sampling.stride ? ROUNDS_PER_LOOK : 1;
    if (warp->gvt.rounds % rounds != 0)
        return false;
    mapping->committed = tally->committed;
    mapping->rounds += committed > 0 ? rounds : 0;
    if (kind == MAPPING_SHUFFLE)
        return mapping->wants_review |=
               mapping->rounds > 1 + kw_random_below(&mapping->rng, SHUFFLE_ROUNDS);
    const double now = warp_seconds(closer);
    mapping->rounds_are_short = now - mapping->looked_at < LEAST_SURVEY_SECONDS / 4;
    mapping->looked_at = now;
    if (warp->pe_count > 1)
        schedule_sampling(warp, now, committed / rounds);
    return mapping->wants_review = mapping->surveyed || now >= LOAD(mapping->period_ends);
}

static void review_pe_count(struct warp *warp, struct progress_point here)
{
    struct shared_mapping *mapping = &warp->mapping;
    const struct period period = period_measure(warp, here);
    period_begin(warp, here, pe_search_review(&mapping->search, &period));
    if (mapping->next_pes != warp->pe_count)
        mapping->retried = false;
}

/* Returns true if the last move of LPs is to be undone. The estimate that led to the move ignores
 * rollbacks and caches, so the move is kept only if the measured rate holds up. But if the move has
 * halved the PEs' waiting, a lower rate is put down to the model, and the move is kept. */
static bool regrets_move(struct warp *warp, double rate, struct trust trust)
{
    struct shared_mapping *mapping = &warp->mapping;
    mapping->undoes = mapping->former_owners && rate < trust.regret * mapping->former_rate &&
                      warp->steer.epoch.waiting > mapping->former_waiting / 2;
    if (mapping->undoes) {
        mapping->patience = most_patience;
        mapping->caution += trust.least_gain;
        return true;
    }
    if (mapping->former_owners)
        mapping->patience = 1;
    free(mapping->former_owners);
    mapping->former_owners = NULL;
    return false;
}

/* Judges the last move of LPs, and then looks for a better layout in the new sample of events.
 * Returns true if LPs are to move. */
static bool review_balance(struct pe *leader, struct progress_point here)
{
    struct warp *warp = leader->warp;
    struct shared_mapping *mapping = &warp->mapping;
    const double rate = rate_between(mapping->leg, here);
    if (regrets_move(warp, rate, trust_after(here.seconds - mapping->leg.seconds)))
        return true;
    const double ticks = meter_now(&leader->meter) - warp->steer.epoch.first_tick;
    const struct survey survey = sampler_gather(warp, here.seconds > 0 ? ticks / here.seconds : 1);
    const struct proposal proposal =
        survey.events ? balance_propose(&survey) : (struct proposal){0};
    free((void *)survey.events);
    meter_charge(&leader->meter, COST_SCAN, proposal.steps);
    const struct trust trust = trust_after(here.seconds - mapping->surveyed_at);
    /* A move must save more time than it costs. The rest of the run is assumed to be as long as the
     * run so far. */
    const bool repays = proposal.gain >= trust.least_gain + mapping->caution &&
                        proposal.gain * here.seconds >= hand_over_seconds(warp);
    mapping->gain_unconfirmed = repays && trust.confirms && !mapping->gain_unconfirmed;
    if (!repays || mapping->gain_unconfirmed) {
        free((void *)proposal.layout.table);
        mapping->patience = fmin(2 * mapping->patience, most_patience);
        return false;
    }
    mapping->next_layout = proposal.layout;
    mapping->former_rate = rate;
    mapping->former_waiting = warp->steer.epoch.waiting;
    return true;
}

static void shuffle(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    const uint32_t lps = warp->world->shape.lp_count;
    if (kw_random_below(&mapping->rng, 2))
        mapping->next_pes = 1 + (uint32_t)kw_random_below(&mapping->rng, warp->pe_total);
    mapping->next_layout =
        (struct layout){1 + (uint32_t)kw_random_below(&mapping->rng, MAX(lps / 2, 1)), NULL};
}

static void review(struct pe *leader)
{
    struct warp *warp = leader->warp;
    struct shared_mapping *mapping = &warp->mapping;
    const struct progress_point here = progress_point_now(leader);
    const bool surveyed = mapping->surveyed,
               trial = pe_search_is_on_trial(&mapping->search, warp->pe_count);
    const bool moves = surveyed && !(trial && mapping->retried) && review_balance(leader, here);
    if (moves && trial) {
        const struct period period = period_measure(warp, here);
        period_begin(warp, here, pe_search_repeat_trial(&mapping->search, &period));
    } else if (!moves && here.seconds >= LOAD(mapping->period_ends)) {
        review_pe_count(warp, here);
    }
    mapping->retried |=
        surveyed && trial && !mapping->gain_unconfirmed && mapping->next_pes == warp->pe_count;
    if (surveyed) {
        mapping->surveyed = false;
        mapping->surveyed_at = here.seconds;
        sampler_reset(warp);
    }
}

static bool change_is_wanted(const struct warp *warp)
{
    const struct shared_mapping *mapping = &warp->mapping;
    return mapping->undoes || mapping->next_layout.grain || mapping->next_pes != warp->pe_count;
}

static void confine_to_one_pe(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    mapping->confined_to_one_pe = true;
    mapping->search = pe_search_start(1);
    mapping->next_pes = 1;
    mapping->undoes = mapping->wants_review = false;
    mapping->wants_rest = !mapping->alone;
}

bool review_begin_leg(struct warp *warp)
{
    if (warp->mapping.alone)
        room_allot_all(warp);
    else if (!room_allot(warp, warp->pe_count))
        confine_to_one_pe(warp);
    return warp->mapping.wants_rest;
}

bool review_decide(struct pe *leader)
{
    struct warp *warp = leader->warp;
    struct shared_mapping *mapping = &warp->mapping;
    if (!mapping->confined_to_one_pe && !room_still_suffices(warp))
        confine_to_one_pe(warp);
    if (mapping->wants_rest || !(mapping->wants_review || period_seconds_left(warp) <= 0))
        return mapping->wants_rest;
    mapping->wants_review = false;
    if (warp->world->plan->mapping == MAPPING_SHUFFLE)
        shuffle(warp);
    else
        review(leader);
    return mapping->wants_rest = change_is_wanted(warp);
}

bool review_alone(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    if (warp->world->plan->mapping == MAPPING_SHUFFLE)
        shuffle(warp);
    else if (period_seconds_left(warp) <= 0)
        review_pe_count(warp, progress_point_now(warp->pes));
    if (mapping->next_pes > 1 && !room_allot(warp, mapping->next_pes))
        confine_to_one_pe(warp);
    return mapping->wants_rest = change_is_wanted(warp);
}

uint64_t review_apply(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    mapping->leg = progress_point_now(warp->pes);
    /* Undoing the uncommitted events may have been slow. Put off the end of the period by that
     * time, so that the new PE count gets its whole warm-up. */
    if (mapping->next_pes != warp->pe_count)
        STORE(mapping->period_ends,
              LOAD(mapping->period_ends) + mapping->leg.seconds - mapping->period.seconds);
    mapping->alone = mapping->next_pes == 1 && plan_runs_one_pe_alone(warp->world->plan);
    /* A PE that runs alone does not read the table of LPs' owners, so the table is left as it is
     * for when the other PEs return. */
    const bool deals = !mapping->alone && (mapping->undoes || mapping->next_layout.grain ||
                                           mapping->dealt != mapping->next_pes);
    const uint64_t moved = deals ? deal_lps(warp) : 0;
    if (mapping->next_pes != warp->pe_count) {
        free(mapping->former_owners);
        mapping->former_owners = NULL;
    }
    free((void *)mapping->next_layout.table);
    mapping->next_layout = (struct layout){0};
    mapping->undoes = mapping->wants_rest = mapping->surveyed = mapping->gain_unconfirmed = false;
    mapping->rounds = 0;
    mapping->committed = warp_committed(warp);
    mapping->moved += moved;
    sampler_reset(warp);
    return moved;
}
