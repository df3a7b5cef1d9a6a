#include "kernel/mapping/crew.h"

#include "base/cpu.h"
#include <math.h>

/* Seconds. A trial must outlast a scheduler's time slice, or it could miss a rival for the core. */
static const double trial_seconds = 6e-3;
/* Seconds between looks at the settled count's rate. */
static const double watch_seconds = 20e-3;
/* Of the run's time: what trials may cost, before patience spaces them further. */
static const double trial_budget = 0.02;
/* A new verdict may be the machine's doing, so it is soon tried again; one that holds, seldom. */
static const double least_patience = 0.25, most_patience = 8, patience_growth = 3;
/* More PEs must gain this factor, so that noise does not keep a core busy for nothing. */
static const double worth_more = 1.03;
/* With so little time on events that stand, one PE will very likely do better. */
static const double doubtful_ceiling = 1.15;
/* And then the first trial comes so many times as soon. */
static const double doubtful_haste = 8;
/* Of the settled count's rate. */
static const double heavy_loss = 0.7;
/* Of the rival's rate: below this, the last trial's verdict no longer holds. */
static const double upset = 0.85;

struct crew crew_start(uint32_t most)
{
    return (struct crew){.most = most, .settled = most, .patience = least_patience};
}

/* The extremes take turns with the neighbours, since speed need not have one peak. */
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

/* The time that pays for a trial: for going there and back, and for being at the slower count. */
static double spacing(const struct stint *stint, double slower_share, double patience)
{
    return (fmax(patience, 1) * 2 * stint->hand_over +
            patience * (1 - slower_share) * (warm_up(stint) + trial_seconds)) /
           trial_budget;
}

/* A heavy loss that the PEs' use of their time also shows needs less checking. */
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
    /* The first is paid for from what the run has taken so far, or from what it seems to lose. */
    const double haste = stint->ceiling < doubtful_ceiling ? doubtful_haste : 1;
    return haste * stint->now >= spacing(stint, 0.5, least_patience);
}

struct crew_order crew_review(struct crew *crew, const struct stint *stint)
{
    if (crew->most == 1)
        return (struct crew_order){1, 0, INFINITY};
    if (crew_is_on_trial(crew, stint->pes))
        return end_trial(crew, stint);
    /* Two stints count in each case, since one slow one may be the machine's doing. */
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
