#include "kernel/steer/waiting.h"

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

static void end_trial(struct waiting_choice *choice, bool won, double rate)
{
    choice->failures = won ? 0 : choice->failures + (choice->failures < MOST_DOUBLINGS);
    choice->rest = ldexp(FIRST_REST * choice->trial_seconds, (int)choice->failures);
    choice->speculates = choice->speculates == won;
    choice->rate = won ? rate : choice->rate;
    choice->on_trial = false;
}

static void judge_trial(struct waiting_choice *choice, double rate)
{
    const bool speculates = choice->speculates;
    choice->trial_seconds += choice->stint.seconds;
    if (speculates ? rate > margin * choice->rate : margin * rate > choice->rate)
        end_trial(choice, true, rate);
    else if (++choice->trial_stints ==
                 (speculates ? STINTS_TO_TRY_SPECULATING : STINTS_TO_TRY_WAITING) ||
             (!speculates && rate < hopeless * choice->rate))
        end_trial(choice, false, rate);
}

static bool change_is_promising(struct waiting_choice *choice, const struct waiting_prices *prices)
{
    const struct stint *stint = &choice->stint;
    const double events = stint->committed / prices->pes;
    if (choice->speculates)
        return events * prices->lookahead >= LEAST_EVENTS_PER_LOOKAHEAD * stint->advance;
    const double overhead = fmin(fmax(events * prices->per_event, least_overhead * stint->seconds),
                                 most_overhead * stint->seconds);
    choice->regret = fmax(choice->regret + stint->lost_seconds - overhead, 0);
    return choice->regret > prices->to_begin;
}

static void consider_trial(struct waiting_choice *choice, double rate,
                           const struct waiting_prices *prices)
{
    choice->rate = choice->rate > 0 ? (choice->rate + rate) / 2 : rate;
    choice->rest -= choice->stint.seconds;
    if (choice->rest <= 0 && change_is_promising(choice, prices))
        *choice = (struct waiting_choice){.speculates = !choice->speculates,
                                          .rate = choice->rate,
                                          .on_trial = true,
                                          .failures = choice->failures};
}

void waiting_review(struct waiting_choice *choice, const struct stint *epoch,
                    const struct waiting_prices *prices)
{
    struct stint *stint = &choice->stint;
    stint->epochs++;
    stint->seconds += epoch->seconds;
    stint->committed += epoch->committed;
    stint->advance += epoch->advance;
    stint->lost_seconds += epoch->lost_seconds;
    /* When the PEs mostly wait, an epoch takes long, so one epoch is then enough to judge by. */
    const bool stalls = !choice->speculates && stint->lost_seconds > hopeless * stint->seconds;
    if ((stint->epochs < EPOCHS_PER_STINT && !stalls) || stint->seconds <= prices->least_seconds)
        return;
    const double rate = stint->committed / stint->seconds;
    if (choice->on_trial)
        judge_trial(choice, rate);
    else
        consider_trial(choice, rate, prices);
    *stint = (struct stint){0};
}

void waiting_restart(struct waiting_choice *choice)
{
    *choice = (struct waiting_choice){.speculates = choice->speculates != choice->on_trial,
                                      .failures = choice->failures,
                                      .rest = choice->rest};
}
