#include "kernel/mapping/crew.h"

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
static const double upset = 0.85;

struct crew crew_start(uint32_t most)
{
    return (struct crew){.most = most, .settled = most, .patience = least_patience};
}

/* Chooses the next PE count to try. One PE and all PEs take turns with half and double the
 * settled count, since the speed may have more than one peak. */
static uint32_t next_rival(struct crew *crew)
{
    const uint32_t rivals[] = {1, crew->most, MAX(crew->settled / 2, 1),
                               MIN(2 * crew->settled, crew->most)};
    uint32_t rival;
    do
        rival = rivals[crew->turn++ % (sizeof rivals / sizeof *rivals)];
    while (rival == crew->settled);
    return rival;
}

static double warm_up(const struct stint *stint)
{
    return trial_seconds / 4 + stint->hand_over;
}

/* Returns the seconds to wait so that a trial stays within its budget. A trial costs two
 * hand-overs, and the time lost at the slower count. */
static double spacing(const struct stint *stint, double slower_share, double patience)
{
    return (fmax(patience, 1) * 2 * stint->hand_over +
            patience * (1 - slower_share) * (warm_up(stint) + trial_seconds)) /
           trial_budget;
}

/* Returns true if the trial lost heavily and the PEs' share of useful time predicted that. Such
 * a result needs less checking. */
static bool loss_was_foreseen(const struct crew *crew, const struct stint *stint)
{
    return stint->rate < heavy_loss * crew->rate &&
           (stint->pes > crew->settled ? stint->ceiling < doubtful_ceiling
                                       : heavy_loss * crew->ceiling > stint->pes);
}

static struct crew_order end_trial(struct crew *crew, const struct stint *stint)
{
    const double hurdle = stint->pes > crew->settled ? worth_more : 1 / worth_more;
    const bool won = stint->rate > hurdle * crew->rate;
    const double slower = fmin(stint->rate, crew->rate), faster = fmax(stint->rate, crew->rate);
    const double growth =
        loss_was_foreseen(crew, stint) ? patience_growth * patience_growth : patience_growth;
    crew->patience = won ? least_patience : fmin(growth * crew->patience, most_patience);
    crew->trial_due = stint->now + spacing(stint, faster > 0 ? slower / faster : 0, crew->patience);
    crew->rival_rate = won ? crew->rate : stint->rate;
    if (won) {
        crew->settled = stint->pes;
        crew->rate = crew->last_rate = stint->rate;
    }
    return (struct crew_order){crew->settled, won ? 0 : warm_up(stint), watch_seconds};
}

static bool trial_is_due(const struct crew *crew, const struct stint *stint)
{
    if (crew->rival_rate > 0)
        return stint->now >= crew->trial_due;
    /* The first trial waits until the run is long enough to afford it, or less long if the PEs
     * seem to be wasting their time. */
    const double haste = stint->ceiling < doubtful_ceiling ? doubtful_haste : 1;
    return haste * stint->now >= spacing(stint, 0.5, least_patience);
}

struct crew_order crew_review(struct crew *crew, const struct stint *stint)
{
    if (crew->most == 1)
        return (struct crew_order){1, 0, INFINITY};
    if (crew_is_on_trial(crew, stint->pes))
        return end_trial(crew, stint);
    /* The last two periods are used together, since a single slow one may be noise. */
    const double last = crew->last_rate > 0 ? crew->last_rate : stint->rate;
    crew->rate = (last + stint->rate) / 2;
    crew->last_rate = stint->rate;
    crew->ceiling = stint->ceiling;
    if (fmax(last, stint->rate) < upset * crew->rival_rate)
        crew->trial_due = stint->now + (crew->trial_due - stint->now) / 4 - watch_seconds;
    if (!trial_is_due(crew, stint))
        return (struct crew_order){crew->settled, 0, watch_seconds};
    return (struct crew_order){next_rival(crew), warm_up(stint), trial_seconds};
}
