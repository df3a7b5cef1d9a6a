#include "kernel/mapping/review.h"

#include "kernel/mapping/balance.h"
#include "kernel/mapping/sampler.h"
#include <stdlib.h>

enum {
    SURVEY_ROUNDS = 8,     /* of GVT, at least */
    PROBATION_ROUNDS = 24, /* before a move is judged, for the controller to settle */
    /* On threads, a look at every brisk round would pass several cache lines from core to core. */
    ROUNDS_PER_LOOK = 16,
    ROUNDS_PER_SLICE = 2, /* a window, over which Time Warp evens out the load by itself */
    SAMPLES_PER_PE = 192, /* in a survey, */
    LEAST_SAMPLES = 4096, /* but enough to show a difference of some per cent */
    SHUFFLE_ROUNDS = 16   /* at most, between the moves of --mapping shuffle */
};

/* The share of the makespan that a move must promise to save. Less may be the sample's noise, or on
 * threads the machine's. */
static const double modelled_least_gain = 0.08, real_least_gain = 0.15;
/* A move is undone if the rate falls to this share. Threads have noise of their own. */
static const double modelled_regret = 0.96, real_regret = 0.85;
/* Of the run's time, what surveys may cost in any case. The cube of the share that is lost to
 * waiting and rollbacks is added, so a run in trouble looks at once. */
static const double survey_budget = 0.001;
static const double most_patience = 16;
/* Seconds. They are estimates, and only their order of size matters. */
static const double real_step_seconds = 4e-9, real_event_move_seconds = 60e-9,
                    real_leg_seconds = 200e-6;
/* Seconds. A survey on threads must outlast the machine's hiccups. */
static const double real_survey_seconds = 2e-3;

static uint64_t survey_size(const struct warp *warp)
{
    return MAX((uint64_t)SAMPLES_PER_PE * warp->pe_count, LEAST_SAMPLES);
}

static double step_seconds(const struct warp *warp)
{
    const struct machine *machine = warp->pes->meter.machine;
    return machine ? machine->seconds[COST_SCAN] : real_step_seconds;
}

static double least_gain(const struct warp *warp)
{
    return warp->pes->meter.machine ? modelled_least_gain : real_least_gain;
}

static double hand_over_seconds(const struct warp *warp)
{
    const double present = (double)warp->steer.budget.present;
    return warp->pes->meter.machine ? (present + warp->world->lp_count) * step_seconds(warp)
                                    : real_leg_seconds + present * real_event_move_seconds;
}

static struct milestone milestone_of(uint64_t committed, int64_t present, double now)
{
    return (struct milestone){now, 2 * (double)committed + (double)present};
}

/* Only while no other PE runs. */
static struct milestone milestone_now(const struct pe *leader)
{
    const struct warp *warp = leader->warp;
    int64_t present = 0;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        present += pe->protocol.present.buffers - pe->saving.history.buffers;
    return milestone_of(warp_committed(warp), present, warp_seconds(leader));
}

static double rate_between(struct milestone from, struct milestone to)
{
    return to.seconds > from.seconds ? (to.progress - from.progress) / (to.seconds - from.seconds)
                                     : 0;
}

void review_start(struct warp *warp)
{
    const struct plan *plan = warp->world->plan;
    warp->mapping =
        (struct shared_mapping){.alone = plan->elastic && warp->pe_count == 1,
                                .next_pes = warp->pe_count,
                                .dealt = warp->pe_count,
                                .crew = crew_start(warp->pe_count),
                                .crew_due = plan->elastic ? 2 * real_survey_seconds : INFINITY,
                                .patience = 1,
                                .rng = stream_of(plan->seed ^ plan->schedule_seed, UINT32_MAX)};
}

static bool survey_is_due(const struct warp *warp, double now)
{
    const struct shared_mapping *mapping = &warp->mapping;
    if (mapping->rounds < (mapping->former_owners ? PROBATION_ROUNDS : SURVEY_ROUNDS / 2))
        return false;
    const double cost = 4 * (double)survey_size(warp) * step_seconds(warp);
    const double budget = survey_budget + pow(warp->steer.epoch.waiting, 3);
    /* A move is judged soon, and a trial of more PEs is unfair without one. */
    return mapping->former_owners ||
           (crew_is_on_trial(&mapping->crew, warp->pe_count) && !mapping->retried) ||
           now >= mapping->surveyed_at + mapping->patience * cost / budget;
}

static void steer_sampling(struct warp *warp, double now, uint64_t committed)
{
    struct shared_mapping *mapping = &warp->mapping;
    struct sampling *sampling = &mapping->sampling;
    mapping->per_round += ((double)committed - mapping->per_round) / 4;
    if (sampling->stride == 0) {
        if (!survey_is_due(warp, now))
            return;
        mapping->rounds = mapping->sampled = 0;
        mapping->surveyed_at = now;
        sampling->stride = 1;
    }
    mapping->sampled += committed / sampling->stride;
    const double wanted = (double)survey_size(warp), spent = now - mapping->surveyed_at;
    const double rounds =
        warp->pes->meter.machine || spent <= 0
            ? SURVEY_ROUNDS
            : fmax(SURVEY_ROUNDS, real_survey_seconds * (double)mapping->rounds / spent);
    sampling->stride = (uint32_t)CLAMP(mapping->per_round * rounds / wanted, 1, UINT16_MAX);
    sampling->slice = (uint32_t)(mapping->rounds / ROUNDS_PER_SLICE);
    mapping->surveyed = (double)mapping->rounds >= rounds && (double)mapping->sampled >= wanted / 2;
}

/* Says whether the stint has run its length. */
static bool time_stint(struct shared_mapping *mapping, struct milestone here)
{
    if (mapping->warm_up > 0 && here.seconds >= mapping->leg.seconds + mapping->warm_up) {
        mapping->crew_due += here.seconds - mapping->stint.seconds;
        mapping->stint = here;
        mapping->warm_up = 0;
    }
    return mapping->warm_up == 0 && here.seconds >= mapping->crew_due;
}

bool review_watch(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    struct shared_mapping *mapping = &warp->mapping;
    const enum mapping kind = warp->world->plan->mapping;
    if (likely(kind < MAPPING_ADAPTIVE) || !isfinite(tally->least.time) || mapping->wants_rest)
        return false;
    const uint64_t committed = tally->committed - mapping->committed;
    if (mapping->brisk && mapping->sampling.stride == 0 && warp->gvt.rounds % ROUNDS_PER_LOOK != 0)
        return false;
    mapping->committed = tally->committed;
    mapping->rounds += committed > 0;
    if (kind == MAPPING_SHUFFLE)
        return mapping->wants_review |=
               mapping->rounds > 1 + kw_random_below(&mapping->rng, SHUFFLE_ROUNDS);
    const double now = warp_seconds(closer);
    mapping->brisk = !closer->meter.machine && now - mapping->looked_at < real_survey_seconds / 4;
    mapping->looked_at = now;
    const struct milestone here =
        milestone_of(tally->committed, tally->present.buffers - tally->history.buffers, now);
    const bool stint_over = time_stint(mapping, here);
    if (warp->pe_count > 1)
        steer_sampling(warp, now, committed);
    /* A stint waits a little for a survey that is under way. */
    const bool overdue = now >= mapping->crew_due + real_survey_seconds;
    return mapping->wants_review =
               mapping->surveyed ||
               (stint_over && mapping->rounds >= SURVEY_ROUNDS / 2 &&
                (mapping->sampling.stride == 0 || overdue)) ||
               (stint_over && overdue && crew_is_on_trial(&mapping->crew, warp->pe_count));
}

static void begin_stint(struct shared_mapping *mapping, struct milestone here,
                        struct crew_order order)
{
    mapping->stint = here;
    mapping->next_pes = order.pes;
    mapping->warm_up = order.warm_up;
    mapping->crew_due = here.seconds + order.seconds;
}

static void review_crew(struct warp *warp, struct milestone here)
{
    struct shared_mapping *mapping = &warp->mapping;
    const struct stint stint = {.pes = warp->pe_count,
                                .now = here.seconds,
                                .rate = rate_between(mapping->stint, here),
                                .ceiling =
                                    mapping->alone ? 1 : warp->steer.epoch.useful * warp->pe_count,
                                .hand_over = hand_over_seconds(warp)};
    begin_stint(mapping, here, crew_review(&mapping->crew, &stint));
    mapping->retried = false;
}

/* The makespan knows nothing of rollbacks or caches, so a move stands only if the rate does. But
 * if it has plainly cut the waiting, it is the model that has slowed. */
static bool regrets_move(struct warp *warp, double rate)
{
    struct shared_mapping *mapping = &warp->mapping;
    const double regret = warp->pes->meter.machine ? modelled_regret : real_regret;
    mapping->undoes = mapping->former_owners && rate < regret * mapping->former_rate &&
                      warp->steer.epoch.waiting > mapping->former_waiting / 2;
    if (mapping->undoes) {
        mapping->patience = most_patience;
        mapping->caution += least_gain(warp);
        return true;
    }
    if (mapping->former_owners)
        mapping->patience = 1;
    free(mapping->former_owners);
    mapping->former_owners = NULL;
    return false;
}

/* Says whether LPs are to move. */
static bool review_balance(struct pe *leader, struct milestone here)
{
    struct warp *warp = leader->warp;
    struct shared_mapping *mapping = &warp->mapping;
    const double rate = rate_between(mapping->leg, here);
    if (regrets_move(warp, rate))
        return true;
    const double ticks = meter_now(&leader->meter) - warp->steer.epoch.first_tick;
    const struct survey survey = sampler_gather(warp, here.seconds > 0 ? ticks / here.seconds : 1);
    const struct proposal proposal =
        survey.events ? balance_propose(&survey) : (struct proposal){0};
    free((void *)survey.events);
    meter_charge(&leader->meter, COST_SCAN, proposal.steps);
    /* The run is taken to have as long to go as it has had. */
    if (proposal.gain < least_gain(warp) + mapping->caution ||
        proposal.gain * here.seconds < hand_over_seconds(warp)) {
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
    const uint32_t lps = warp->world->lp_count;
    if (kw_random_below(&mapping->rng, 2))
        mapping->next_pes = 1 + (uint32_t)kw_random_below(&mapping->rng, warp->pe_total);
    mapping->next_layout =
        (struct layout){1 + (uint32_t)kw_random_below(&mapping->rng, MAX(lps / 2, 1)), NULL};
}

static void review(struct pe *leader)
{
    struct warp *warp = leader->warp;
    struct shared_mapping *mapping = &warp->mapping;
    const struct milestone here = milestone_now(leader);
    const bool surveyed = mapping->surveyed,
               trial = crew_is_on_trial(&mapping->crew, warp->pe_count);
    const bool moves = surveyed && !(trial && mapping->retried) && review_balance(leader, here);
    if (moves && isfinite(mapping->crew_due)) {
        /* The rate so far was that of another mapping. */
        begin_stint(
            mapping, here,
            (struct crew_order){warp->pe_count, real_survey_seconds / 2, 2 * real_survey_seconds});
    } else if (!moves && mapping->warm_up == 0 && here.seconds >= mapping->crew_due) {
        review_crew(warp, here);
    }
    mapping->retried |= surveyed && trial && mapping->next_pes == warp->pe_count;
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

bool review_decide(struct pe *leader)
{
    struct warp *warp = leader->warp;
    struct shared_mapping *mapping = &warp->mapping;
    if (!mapping->wants_review)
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
    const struct milestone here = milestone_now(warp->pes);
    if (warp->world->plan->mapping == MAPPING_SHUFFLE)
        shuffle(warp);
    else if (time_stint(mapping, here))
        review_crew(warp, here);
    return mapping->wants_rest = change_is_wanted(warp);
}

static uint32_t next_owner(const struct warp *warp, uint32_t lp)
{
    const struct shared_mapping *mapping = &warp->mapping;
    if (mapping->undoes)
        return mapping->former_owners[lp];
    return mapping->next_layout.grain
               ? layout_pe(&mapping->next_layout, lp, mapping->next_pes)
               : planned_pe(warp->world, lp, mapping->next_pes) % mapping->next_pes;
}

static uint64_t deal(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    const size_t bytes = warp->world->lp_count * sizeof *warp->owners;
    const bool on_probation = !mapping->undoes && mapping->next_pes == warp->pe_count &&
                              warp->world->plan->mapping == MAPPING_ADAPTIVE;
    uint16_t *former = on_probation ? malloc(bytes) : NULL;
    if (former)
        memcpy(former, warp->owners, bytes);
    uint64_t moved = 0;
    for (uint32_t lp = 0; lp < warp->world->lp_count; lp++) {
        const uint16_t owner = (uint16_t)next_owner(warp, lp);
        moved += owner != warp->owners[lp];
        warp->owners[lp] = owner;
    }
    free(mapping->former_owners);
    mapping->former_owners = former;
    mapping->dealt = mapping->next_pes;
    return moved;
}

uint64_t review_apply(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    mapping->leg = milestone_now(warp->pes);
    mapping->alone = mapping->next_pes == 1 && !warp->pes->meter.machine;
    /* A PE alone needs no owners, so they are kept for the others' return. */
    const bool deals = !mapping->alone && (mapping->undoes || mapping->next_layout.grain ||
                                           mapping->dealt != mapping->next_pes);
    const uint64_t moved = deals ? deal(warp) : 0;
    if (mapping->next_pes != warp->pe_count) {
        free(mapping->former_owners);
        mapping->former_owners = NULL;
    }
    free((void *)mapping->next_layout.table);
    mapping->next_layout = (struct layout){0};
    mapping->undoes = mapping->wants_rest = mapping->surveyed = false;
    mapping->rounds = 0;
    mapping->committed = warp_committed(warp);
    mapping->moved += moved;
    sampler_reset(warp);
    return moved;
}
