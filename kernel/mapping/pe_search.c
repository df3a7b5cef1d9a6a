#include "kernel/mapping/pe_search.h"

#include "base/cpu.h"
#include <math.h>

/* The length of a trial in seconds. It must outlast a scheduler's time slice, or it could miss
 * another program that competes for the core. */
static const double trial_seconds = 6e-3;
/* The seconds between measurements of the rate at the settled PE count. */
static const double watch_seconds = 20e-3;
/* The share of the run's time that trials may cost at a patience of 1. */
static const double trial_budget = 0.02;
/* Patience scales the time between trials. A new result may be noise, so it is soon tested
 * again. A result that keeps holding is tested ever more seldom. */
static const double least_patience = 0.25, most_patience = 8, patience_growth = 3;
/* More PEs must be faster by this factor, so that noise does not keep a core busy for nothing. */
static const double worth_more = 1.03;
/* If all PEs together do less than this many PEs' worth of committed work, one PE will very
 * likely be faster. */
static const double doubtful_ceiling = 1.15;
/* When one PE is likely to be faster, the first trial comes this many times as soon. */
static const double doubtful_haste = 8;
/* A trial has lost heavily if it reaches less than this share of the settled count's rate. */
static const double heavy_loss = 0.7;
/* If the rate falls below this share of the last trial's losing rate, the next trial is brought
 * forward. */
static const double retrial_share = 0.85;

struct pe_search pe_search_start(uint32_t most)
{
    return (struct pe_search){.most = most, .settled = most, .patience = least_patience};
}

/* Chooses the next PE count to try. One PE and all PEs take turns with half and double the
 * settled count, since the speed may have more than one peak. */
static uint32_t next_rival(struct pe_search *search)
{
    const uint32_t rivals[] = {1, search->most, MAX(search->settled / 2, 1),
                               MIN(2 * search->settled, search->most)};
    uint32_t rival;
    do
        rival = rivals[search->turn++ % (sizeof rivals / sizeof *rivals)];
    while (rival == search->settled);
    return rival;
}

static double warm_up(const struct period *period)
{
    return trial_seconds / 4 + period->hand_over;
}

/* Returns the seconds to wait so that a trial stays within its budget. A trial costs two
 * hand-overs, and the time lost at the slower count. */
static double spacing(const struct period *period, double slower_share, double patience)
{
    return (fmax(patience, 1) * 2 * period->hand_over +
            patience * (1 - slower_share) * (warm_up(period) + trial_seconds)) /
           trial_budget;
}

/* Returns true if the trial lost heavily and the PEs' share of useful time predicted that. Such
 * a result needs less checking. */
static bool loss_was_foreseen(const struct pe_search *search, const struct period *period)
{
    return period->rate < heavy_loss * search->rate &&
           (period->pes > search->settled ? period->ceiling < doubtful_ceiling
                                          : heavy_loss * search->ceiling > period->pes);
}

static struct pe_search_order end_trial(struct pe_search *search, const struct period *period)
{
    const double hurdle = period->pes > search->settled ? worth_more : 1 / worth_more;
    const bool won = period->rate > hurdle * search->rate;
    const double slower = fmin(period->rate, search->rate),
                 faster = fmax(period->rate, search->rate);
    const double growth =
        loss_was_foreseen(search, period) ? patience_growth * patience_growth : patience_growth;
    search->patience = won ? least_patience : fmin(growth * search->patience, most_patience);
    search->trial_due =
        period->now + spacing(period, faster > 0 ? slower / faster : 0, search->patience);
    search->rival_rate = won ? search->rate : period->rate;
    if (won) {
        search->settled = period->pes;
        search->rate = search->last_rate = period->rate;
    }
    return (struct pe_search_order){search->settled, won ? 0 : warm_up(period), watch_seconds};
}

static bool trial_is_due(const struct pe_search *search, const struct period *period)
{
    if (search->rival_rate > 0)
        return period->now >= search->trial_due;
    /* The first trial waits until the run is long enough to afford it, or less long if the PEs
     * seem to be wasting their time. */
    const double haste = period->ceiling < doubtful_ceiling ? doubtful_haste : 1;
    return haste * period->now >= spacing(period, 0.5, least_patience);
}

struct pe_search_order pe_search_review(struct pe_search *search, const struct period *period)
{
    if (search->most == 1)
        return (struct pe_search_order){1, 0, INFINITY};
    if (pe_search_is_on_trial(search, period->pes))
        return end_trial(search, period);
    /* The last two periods are used together, since a single slow one may be noise. */
    const double last = search->last_rate > 0 ? search->last_rate : period->rate;
    search->rate = (last + period->rate) / 2;
    search->last_rate = period->rate;
    search->ceiling = period->ceiling;
    if (fmax(last, period->rate) < retrial_share * search->rival_rate)
        search->trial_due = period->now + (search->trial_due - period->now) / 4 - watch_seconds;
    if (!trial_is_due(search, period))
        return (struct pe_search_order){search->settled, 0, watch_seconds};
    return (struct pe_search_order){next_rival(search), warm_up(period), trial_seconds};
}
