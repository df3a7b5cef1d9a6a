#include "kernel/steer/patience.h"

#include <math.h>

enum {
    EPOCHS_PER_STINT = 8,
    /* A trial lasts at most this many *stints*, which are measurements of a few epochs each.
     * Speculation gets more than waiting, because the controller needs time to find a good
     * window. */
    STINTS_TO_TRY_SPECULATING = 4,
    STINTS_TO_TRY_WAITING = 2,
    /* The time until the next trial is this many times the last trial's length, and doubles with
     * each trial in a row that has lost. */
    FIRST_REST = 8,
    MOST_DOUBLINGS = 6,
    /* Waiting is worth a trial only if each PE has at least this many events in one lookahead of
     * virtual time. Fewer would leave the PEs idle. */
    LEAST_EVENTS_PER_LOOKAHEAD = 4
};

/* Speculation takes more memory, so it must be faster than waiting by this factor. */
static const double margin = 1.05;
/* A trial of waiting ends at once if its commit rate is below this share of the rate before the
 * trial. */
static const double hopeless = 0.5;
/* The estimate of speculation's overhead is kept between these shares of the run's time. */
static const double least_overhead = 0.05, most_overhead = 0.35;

static void end_trial(struct patience *patience, bool won, double rate)
{
    patience->failures = won ? 0 : patience->failures + (patience->failures < MOST_DOUBLINGS);
    patience->rest = ldexp(FIRST_REST * patience->trial_seconds, (int)patience->failures);
    patience->speculates = patience->speculates == won;
    patience->rate = won ? rate : patience->rate;
    patience->on_trial = false;
}

static void judge_trial(struct patience *patience, double rate)
{
    const bool speculates = patience->speculates;
    patience->trial_seconds += patience->stint.seconds;
    if (speculates ? rate > margin * patience->rate : margin * rate > patience->rate)
        end_trial(patience, true, rate);
    else if (++patience->trial_stints ==
                 (speculates ? STINTS_TO_TRY_SPECULATING : STINTS_TO_TRY_WAITING) ||
             (!speculates && rate < hopeless * patience->rate))
        end_trial(patience, false, rate);
}

static bool change_is_promising(struct patience *patience, const struct patience_prices *prices)
{
    const struct stint *stint = &patience->stint;
    const double events = stint->committed / prices->pes;
    if (patience->speculates)
        return events * prices->lookahead >= LEAST_EVENTS_PER_LOOKAHEAD * stint->advance;
    const double overhead = fmin(fmax(events * prices->per_event, least_overhead * stint->seconds),
                                 most_overhead * stint->seconds);
    patience->regret = fmax(patience->regret + stint->lost_seconds - overhead, 0);
    return patience->regret > prices->to_begin;
}

static void consider_trial(struct patience *patience, double rate,
                           const struct patience_prices *prices)
{
    patience->rate = patience->rate > 0 ? (patience->rate + rate) / 2 : rate;
    patience->rest -= patience->stint.seconds;
    if (patience->rest <= 0 && change_is_promising(patience, prices))
        *patience = (struct patience){.speculates = !patience->speculates,
                                      .rate = patience->rate,
                                      .on_trial = true,
                                      .failures = patience->failures};
}

void patience_review(struct patience *patience, const struct stint *epoch,
                     const struct patience_prices *prices)
{
    struct stint *stint = &patience->stint;
    stint->epochs++;
    stint->seconds += epoch->seconds;
    stint->committed += epoch->committed;
    stint->advance += epoch->advance;
    stint->lost_seconds += epoch->lost_seconds;
    /* When the PEs mostly wait, an epoch takes long, so one epoch is then enough to judge by. */
    const bool stalls = !patience->speculates && stint->lost_seconds > hopeless * stint->seconds;
    if ((stint->epochs < EPOCHS_PER_STINT && !stalls) || stint->seconds <= prices->least_seconds)
        return;
    const double rate = stint->committed / stint->seconds;
    if (patience->on_trial)
        judge_trial(patience, rate);
    else
        consider_trial(patience, rate, prices);
    *stint = (struct stint){0};
}

void patience_restart(struct patience *patience)
{
    *patience = (struct patience){.speculates = patience->speculates != patience->on_trial,
                                  .failures = patience->failures,
                                  .rest = patience->rest};
}
