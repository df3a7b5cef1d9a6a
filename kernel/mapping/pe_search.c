#include "kernel/mapping/pe_search.h"

#include "base/cpu.h"
#include <math.h>

/* The seconds between measurements of the rate at the settled PE count. */
static const double watch_seconds = 20e-3;
/* A warm-up lasts this many seconds after a change of PE count. Threads are starting then, so the
 * rate says little. */
static const double warm_up_seconds = 1.5e-3;
/* A trial's *stake* is the seconds that it may lose before it is ended. This is the base value,
 * which stake() raises. */
static const double least_stake = 2e-3;
/* A trial that is neither clearly faster nor clearly slower is judged after this many seconds. That
 * is several of the operating system's time slices, so the trial feels the effect of any other
 * program that competes for a core. */
static const double close_trial_seconds = 40e-3;
/* When events are slow, the stake (the time that a trial may lose), a period at the settled count
 * and a close trial are each lengthened until every PE can run this many events in them. A close
 * trial then has time for the two samples of events that load balancing needs to mend a poor
 * layout. */
static const double stake_events = 16, watch_events = 64, close_trial_events = 6000;
/* A trial wins early if it is `clear_win` times as fast as the settled count. It must first have
 * lasted `clear_win_stakes` times its stake, and the time of `clear_win_events` events. */
static const double clear_win = 1.2, clear_win_stakes = 4, clear_win_events = 256;
/* More PEs must be faster by this factor, so that noise does not keep a core busy for nothing. */
static const double worth_more = 1.03;

/* The share of the run's time that trials may cost at a patience of 1. */
static const double trial_budget = 0.02;
/* The share of the time that trials may cost while the search's `untried` list is not empty. */
static const double climbing_budget = 0.25;
/* The bounds of the search's `patience`, which scales the time between trials, and the factor by
 * which it grows. A new settled count may have won by chance, so it is soon tested again. A count
 * that keeps winning is tested less and less often. */
static const double least_patience = 0.5, most_patience = 6, patience_growth = 3;
/* The first trial waits for this many seconds, and for this many events on each PE, so that the
 * controller and the mapping can settle. */
static const double first_trial_seconds = 40e-3, first_trial_events = 4096;
/* The first trial may cost a share of the whole run's expected length, and not only of the time so
 * far. A model may run out of events at any moment, so that length is taken to be at most this many
 * seconds, or half as many if the run has no end time. */
static const double trusted_run_length = 1.5;
/* A trial is worth starting only if the rest of the run is this many times the trial's cost. */
static const double least_remainder = 10;
/* No routine trial starts in a period in which the number of pending events passes its previous
 * peak by this factor. The model itself is then changing the rate, so a trial would say little. */
static const double fast_growth = 1.03;
/* While they grow, PEs wait for each other's page faults, and giving up a PE is dear to reverse. So
 * the settled count is then taken to be losing time only if its estimated speedup is below this. */
static const double growing_ceiling = 0.6;
/* Events run more slowly among several PEs than on one, since cache lines must travel. Until the
 * first trial has ended, the share `likely_overhead` of an event's time is put down to that, up to
 * `most_likely_overhead_seconds` for each event. */
static const double likely_overhead = 0.25, most_likely_overhead_seconds = 1e-6;
/* Rates are noisy, so the settled count is taken to be losing time only when its rate is below this
 * share of the rival count's rate. One PE cannot be slower than a sequential run, so a settled
 * count of 1 uses the second, lower share. */
static const double behind_share = 0.95, behind_share_alone = 0.7;
/* The rate at the settled count is averaged over two periods, or over this many times a trial's
 * cost if that is longer. A run with many pending events needs the longer average, because it
 * stalls now and then to sort them. */
static const double averaged_costs = 4;

struct pe_search pe_search_start(uint32_t most)
{
    return (struct pe_search){.most = most,
                              .settled = most,
                              .running = most,
                              .warming_up = true,
                              .rival = 1,
                              .untried = {1, most / 2},
                              .patience = least_patience};
}

/* Returns the seconds that a PE takes to run `events` events, but no more than the run has lasted.
 * The time for one event is capped by what the recent rates imply, so that one slow event, or a
 * thread that lost its core, does not stretch the answer. */
static double time_for(const struct pe_search *search, const struct period *period, double events)
{
    const double rate = fmax(search->rate, search->rival_rate);
    const double each = fmin(period->event_seconds, rate > 0 ? search->settled / rate : INFINITY);
    return fmin(events * each, period->now);
}

/* Returns the stake: the seconds that a trial may lose after its warm-up. The stake grows with
 * `patience`, so a long run can find a PE count that is slow to warm up. */
static double stake(const struct pe_search *search, const struct period *period)
{
    return fmax(least_stake * (1 + search->patience / 2) + period->hand_over / 2,
                time_for(search, period, stake_events));
}

static double likely_trial_cost(const struct pe_search *search, const struct period *period)
{
    return 2 * period->hand_over + fmax(least_stake, stake(search, period) - period->hand_over);
}

/* Returns the seconds that the period lost, compared with running at `rate`. The result is negative
 * if the period was faster. */
static double time_lost(const struct period *period, double rate)
{
    return rate > 0 ? period->seconds * (1 - fmax(period->rate, 0) / rate) : 0;
}

/* Returns a trial's rate over this period and the one before, since a single one may be noise. */
static double recent_rate(struct pe_search *search, const struct period *period)
{
    const double events = search->last_rate * search->last_seconds + period->rate * period->seconds;
    const double seconds = search->last_seconds + period->seconds;
    search->last_seconds = period->seconds;
    search->last_rate = period->rate;
    return seconds > 0 ? events / seconds : 0;
}

static struct pe_search_order change_to(struct pe_search *search, uint32_t pes,
                                        const struct period *period)
{
    search->running = pes;
    search->warming_up = true;
    search->last_seconds = 0;
    return (struct pe_search_order){
        pes, fmax(warm_up_seconds + period->hand_over, time_for(search, period, 1))};
}

/* Returns the seconds that the settled count may seem to lose before the rival, the next best
 * count, gets a trial. */
static double tolerated_arrears(const struct pe_search *search, const struct period *period)
{
    return fmax(search->patience, 1) * likely_trial_cost(search, period);
}

/* Returns the order for another period at the settled count. The period is short if that count
 * seems to be losing time. */
static struct pe_search_order watch(const struct pe_search *search, const struct period *period)
{
    const double left = tolerated_arrears(search, period) - search->arrears;
    const double seconds =
        search->arrears > 0 ? CLAMP(2 * left, watch_seconds / 4, watch_seconds) : watch_seconds;
    return (struct pe_search_order){search->settled,
                                    fmax(seconds, time_for(search, period, watch_events))};
}

static uint32_t half(const struct pe_search *search)
{
    return MAX(search->settled / 2, 1);
}

static uint32_t twice(const struct pe_search *search)
{
    return MIN(2 * search->settled, search->most);
}

static void mark_as_tried(struct pe_search *search, uint32_t pes)
{
    if (search->untried[1] == pes)
        search->untried[1] = 0;
    if (search->untried[0] == pes) {
        search->untried[0] = search->untried[1];
        search->untried[1] = 0;
    }
}

/* Makes the PE count on trial the settled one. If the count rose, double it is tried next, and if
 * it fell, half of it. */
static void settle(struct pe_search *search, double rate)
{
    search->rival = search->settled;
    search->rival_rate = search->rate;
    search->settled = search->running;
    search->rate = rate;
    search->averaged_seconds = search->last_seconds;
    search->patience = least_patience;
    const bool rose = search->settled > search->rival;
    search->untried[0] = rose ? twice(search) : half(search);
    search->untried[1] = rose ? half(search) : twice(search);
    mark_as_tried(search, search->settled);
    mark_as_tried(search, search->rival);
}

static struct pe_search_order end_trial(struct pe_search *search, const struct period *period,
                                        double rate)
{
    const double hurdle = search->running > search->settled ? worth_more : 1 / worth_more;
    search->trial.ended = period->now;
    search->arrears = 0;
    if (rate > hurdle * search->rate) {
        search->trial.cost = 0;
        settle(search, rate);
        return watch(search, period);
    }
    if (search->running == search->rival || rate > search->rival_rate) {
        search->rival = search->running;
        search->rival_rate = rate;
    }
    mark_as_tried(search, search->running);
    if (!search->untried[0])
        search->patience = fmin(patience_growth * search->patience, most_patience);
    return change_to(search, search->settled, period);
}

static struct pe_search_order review_trial(struct pe_search *search, const struct period *period)
{
    struct pe_trial *trial = &search->trial;
    const double lost = time_lost(period, search->rate), at_stake = stake(search, period);
    trial->cost += lost;
    if (search->warming_up) {
        search->warming_up = false;
        trial->began = period->now;
        trial->lost = 0;
        return (struct pe_search_order){search->running, at_stake};
    }
    trial->lost += lost;
    const double rate = recent_rate(search, period), spent = period->now - trial->began;
    const double longest = fmax(fmax(close_trial_seconds, clear_win_stakes * at_stake),
                                fmin(time_for(search, period, close_trial_events), trial->began));
    const bool won = rate > clear_win * search->rate && spent >= clear_win_stakes * at_stake &&
                     spent >= clear_win_events * period->event_seconds;
    if (won || trial->lost >= at_stake || spent >= longest)
        return end_trial(search, period, rate);
    /* Each period lasts about half as long as the trial so far, so the last two cover about the
     * trial's later half. The period is shorter if the trial has nearly lost all that it may. */
    const double left = at_stake - trial->lost;
    const double until_lost = lost > 0 ? left * period->seconds / lost : INFINITY;
    return (struct pe_search_order){search->running,
                                    fmax(fmin(spent / 2, until_lost), at_stake / 2)};
}

static void update_rate(struct pe_search *search, const struct period *period)
{
    const double horizon = fmax(2 * fmax(watch_seconds, period->seconds),
                                averaged_costs * likely_trial_cost(search, period));
    search->averaged_seconds = fmin(search->averaged_seconds + period->seconds, horizon);
    if (period->seconds > 0)
        search->rate += (period->rate - search->rate) * period->seconds / search->averaged_seconds;
}

static bool population_grows(const struct pe_search *search, const struct period *period)
{
    return period->hand_over > fast_growth * search->dearest_hand_over;
}

/* Updates `arrears`, the time that the settled count seems to have lost to a better count, with
 * this period's loss or gain. */
static void update_arrears(struct pe_search *search, const struct period *period)
{
    const double overhead =
        search->trial.ended > 0
            ? 0
            : most_likely_overhead_seconds /
                  fmax(period->event_seconds, most_likely_overhead_seconds / likely_overhead);
    const double speedup = population_grows(search, period) ? period->ceiling / growing_ceiling
                                                            : period->ceiling * (1 - overhead);
    const double bar =
        search->rival_rate * (search->settled > 1 ? behind_share : behind_share_alone);
    double lost = bar > 0 ? time_lost(period, bar) : -INFINITY;
    if (search->settled > 1)
        lost = fmax(lost, period->seconds * (1 - speedup));
    search->arrears = fmax(search->arrears + lost, 0);
}

static bool trial_is_due(const struct pe_search *search, const struct period *period)
{
    const double cost = fmax(search->trial.cost, likely_trial_cost(search, period));
    if (population_grows(search, period) ||
        period->run_length - period->now < least_remainder * cost)
        return false;
    if (search->trial.ended == 0) {
        const double trusted = isfinite(period->run_length)
                                   ? fmin(period->run_length, trusted_run_length)
                                   : trusted_run_length / 2;
        return period->now >=
                   fmax(first_trial_seconds, first_trial_events * period->event_seconds) &&
               cost <= trial_budget * fmax(period->now, trusted);
    }
    const double budget = search->untried[0] ? climbing_budget : trial_budget / search->patience;
    return cost <= budget * (period->now - search->trial.ended);
}

/* Chooses the next PE count to try. After any `untried` counts, it cycles through one PE, all PEs,
 * half the settled count and double it, since the speed may have more than one peak. */
static uint32_t next_count(struct pe_search *search)
{
    if (search->untried[0])
        return search->untried[0];
    const uint32_t counts[] = {1, search->most, half(search), twice(search)};
    uint32_t count;
    do
        count = counts[search->turn++ % (sizeof counts / sizeof *counts)];
    while (count == search->settled);
    return count;
}

static struct pe_search_order review_settled(struct pe_search *search, const struct period *period)
{
    if (search->warming_up) {
        /* At the start of a run the PEs sort their events, which takes about as long as two changes
         * of PE count. The warm-up lasts until then. */
        search->warming_up = period->now < 2 * period->hand_over;
        search->trial.cost += fmax(time_lost(period, search->rate), 0);
        return watch(search, period);
    }
    update_rate(search, period);
    update_arrears(search, period);
    const bool behind = search->arrears >= tolerated_arrears(search, period);
    if (!behind && !trial_is_due(search, period))
        return watch(search, period);
    search->trial.cost = 0;
    return change_to(search, behind ? search->rival : next_count(search), period);
}

struct pe_search_order pe_search_review(struct pe_search *search, const struct period *period)
{
    if (search->most == 1)
        return (struct pe_search_order){1, INFINITY};
    const struct pe_search_order order = pe_search_is_on_trial(search, search->running)
                                             ? review_trial(search, period)
                                             : review_settled(search, period);
    search->dearest_hand_over = fmax(search->dearest_hand_over, period->hand_over);
    return order;
}

struct pe_search_order pe_search_repeat_trial(struct pe_search *search, const struct period *period)
{
    search->trial.cost += time_lost(period, search->rate);
    return change_to(search, search->running, period);
}
