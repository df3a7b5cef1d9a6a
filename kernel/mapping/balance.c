#include "kernel/mapping/balance.h"

#include "kernel/mapping/refine.h"
#include <stdlib.h>

enum {
    /* One candidate layout lies between block and round-robin mapping: it gives each PE this many
     * separate blocks of consecutive LPs. */
    RUNS_PER_PE = 8
};

/* A layout fitted to the sample must save this much more of the makespan than a regular layout
 * (blocks or round-robin), because a regular layout stays good for longer. */
static const double fitting_hurdle = 0.03;

static uint32_t owner_of(const struct survey *survey, const struct layout *layout, uint32_t lp)
{
    return layout ? layout_pe(layout, lp, survey->pes) : survey->owners[lp];
}

static double take_busiest(double *loads, uint32_t pes)
{
    double busiest = 0;
    for (uint32_t pe = 0; pe < pes; pe++) {
        busiest = MAX(busiest, loads[pe]);
        loads[pe] = 0;
    }
    return busiest;
}

struct price {
    double makespan, work;
};

/* Returns the makespan and the total work of the sampled events under `layout`. NULL stands for the
 * layout now in use. */
static struct price price_of(const struct survey *survey, const struct layout *layout)
{
    double loads[MAX_PES] = {0};
    struct price price = {0};
    for (size_t i = 0; i < survey->count; i++) {
        const struct sampled_event *event = &survey->events[i];
        const uint32_t to = owner_of(survey, layout, event->lp),
                       from = owner_of(survey, layout, event->sender);
        const double message = from == to ? 0 : survey->message_seconds;
        loads[to] += event->seconds + message;
        loads[from] += message;
        price.work += event->seconds + 2 * message;
        if (i + 1 == survey->count || event[1].slice != event->slice)
            price.makespan += take_busiest(loads, survey->pes);
    }
    return price;
}

static struct survey third_of(const struct survey *survey, size_t which)
{
    struct survey third = *survey;
    third.count /= 3;
    third.events += which * third.count;
    return third;
}

/* Returns the fraction of the makespan that the layout saves. It is worked out on each of the
 * sample's last two thirds, and the smaller result is taken, since one alone may be luck.
 *
 * Uneven slices do not always make a PE wait. So the saving is capped at the time that the PEs
 * really lost, plus the work that the layout removes. */
static double gain_of(const struct survey *survey, const struct layout *layout,
                      const struct price present[2], uint64_t *steps)
{
    double gain = 1;
    for (size_t i = 0; i < 2 && gain > 0; i++) {
        const struct survey third = third_of(survey, 1 + i);
        const struct price price = price_of(&third, layout);
        gain = MIN(gain, 1 - MAX(price.makespan / present[i].makespan,
                                 survey->useful * price.work / present[i].work));
        *steps += third.count;
    }
    return gain;
}

struct proposal balance_propose(const struct survey *survey)
{
    const struct survey first = third_of(survey, 0), second = third_of(survey, 1),
                        last = third_of(survey, 2);
    const struct price present[2] = {price_of(&second, NULL), price_of(&last, NULL)};
    struct proposal best = {.layout.grain = 1, .steps = 2 * first.count};
    if (!(present[0].work > 0 && present[1].work > 0))
        return best;

    const uint32_t block = (survey->lps + survey->pes - 1) / survey->pes;
    const uint32_t grains[] = {block, MAX(block / RUNS_PER_PE, 1), 1};
    for (size_t i = 0; i < sizeof grains / sizeof *grains; i++) {
        const struct layout layout = {grains[i], NULL};
        const double gain = gain_of(survey, &layout, present, &best.steps);
        if (gain > best.gain)
            best = (struct proposal){layout, gain, best.steps};
    }
    const struct layout fitted = refine(&first, &best.steps);
    const double gain = fitted.table ? gain_of(survey, &fitted, present, &best.steps) : 0;
    if (gain > best.gain + (best.gain > 0 ? fitting_hurdle : 0))
        return (struct proposal){fitted, gain, best.steps};
    free((void *)fitted.table);
    return best;
}
