/* The `balance` controller. The law is our own.
 *
 * Every input is a share of time that is lost on the *critical* PEs, which are those that have
 * lately held GVT back. Each setting moves until what it costs when too tight equals what it costs
 * when too loose:
 *
 *                too tight                          too loose
 *     window     waiting at it; GVT rounds          undone work and its messages; pauses for memory
 *     salvage    pauses that reclaim                reclaimed work that is done again
 *
 * The *headroom*, which is the memory allowed for speculation, stays well above what the window
 * uses. So pauses for memory count against the window only when the headroom can grow no more. A
 * window cannot act when events all have one time, or when the user has chosen a throttle, and the
 * headroom is then balanced in its place.
 *
 * The weights say how steeply each cost grows with the window, compared with waiting. They were
 * fitted on the design settings of `make contest`. Where they are wrong for a model, rate_check.h
 * corrects the balance. */
#include "policies/controllers/floors.h"
#include "policies/controllers/rate_check.h"

/* The weight of time spent on the GVT rounds that the window asks for. */
static const double round_weight = 3;
/* The weights of undone work. A PE's own undone events mostly fill time in which it would have
 * waited, but the messages of everybody's undone events hold it up. Long coasts forward are weighed
 * as a share of all events. */
static const double wasted_weight = 0.6, message_weight = 11, coast_weight = 3;
/* The weights of pauses for memory, and of reclaimed work that is done again. */
static const double pause_weight = 2.7, redone_weight = 1.5;
/* Reclaimed work counts this much against a large salvage. It also delays the events that wait for
 * it, and undoing it is part of the very pause that it is compared with. */
static const double salvage_weight = 7;
/* A GVT round is blamed wholly on the window if it advances by this share of the width. */
static const double full_stride = 0.75;
/* If stragglers are late by this share of the window, a narrower one is taken to prevent them all.
 */
static const double full_lateness = 0.07;

/* The gain is the logarithm of the factor by which one step may change a setting. It grows by
 * `gain_growth` while steps agree, and halves when they do not. A step towards tighter may be
 * `most_fall` times as large, because a window that is too wide costs more. */
static const double least_gain = 0.15, most_gain = 1.4, gain_growth = 1.25, most_fall = 1.4;
/* The share of a moving average that each epoch keeps. Reclamations are rare and so are remembered
 * for longer. The headroom is remembered longest, to outlast a model's lulls. */
static const double kept = 0.8, reclamations_kept = 0.9, headroom_kept = 0.97;
static const double most_salvage = 0.4; /* This is a share of the headroom. */

enum {
    /* The first headroom has between these numbers of buffers for each PE. */
    LEAST_FIRST_BUFFERS = 32,
    MOST_FIRST_BUFFERS = 256,
    /* The headroom is this many times what speculation uses, since PEs use their shares unevenly.
     */
    AMPLE = 12,
    /* The law may want this many times the headroom that the limit allows. It can then use all that
     * a falling population leaves free. */
    MOST_UNMET = 16
};

struct params {
    double tolerance, rollbacks, regeneration, pauses;
    bool check;
};

struct state {
    bool scaled;        /* GVT has moved, and so the window has been given a size. */
    double gain, error; /* These are of the last step. */
    /* Moving averages of the two costs' sum and of an epoch's length, which scale the error. */
    double total_cost, seconds;
    double headroom; /* The bytes that the law wants, which the limit may not allow. */
    struct floors floors;
    /* Decaying sums of events, and of seconds lost in reclaiming pauses and in redone work. */
    double salvaged, regenerated, pausing, redoing;
    struct rate_check check;
};

#define AT(field) offsetof(struct params, field)
static const kw_option options[] = {
    {"tolerance", KW_OPTION_REAL, AT(tolerance), "0.02", 1e-4, 1,
     .help = "Share of the time to give up for less memory"},
    {"rollbacks", KW_OPTION_REAL, AT(rollbacks), "1", 0, 100,
     .help = "Multiplies the cost of undone work"},
    {"regeneration", KW_OPTION_REAL, AT(regeneration), "1", 0, 100,
     .help = "Multiplies the cost of reclaimed work that is done again"},
    {"pauses", KW_OPTION_REAL, AT(pauses), "1", 0, 100,
     .help = "Multiplies the cost of pauses for memory"},
    {"check", KW_OPTION_FLAG, AT(check), "true",
     .help = "Check the window against the commit rate"},
    {0},
};

static double clamp(double value, double least, double most)
{
    return fmax(fmin(value, most), least);
}

static double average(double old, double latest)
{
    return old > 0 ? kept * old + (1 - kept) * latest : latest;
}

/* Returns the factor by which to loosen a setting. Its logarithm is linear in the difference of the
 * seconds lost, so the setting comes to rest where the mean costs are equal, however bursty. */
static double step(struct state *state, const kw_sample *sample, kw_decision *decision)
{
    state->total_cost = average(state->total_cost, decision->pressure + decision->tolerance);
    state->seconds = average(state->seconds, sample->seconds);
    const double weight = state->seconds > 0 ? sample->seconds / state->seconds : 1;
    const double error = clamp(
        weight * (decision->pressure - decision->tolerance) / state->total_cost, -most_fall, 1);
    state->gain =
        clamp(state->gain * (error * state->error >= 0 ? gain_growth : 0.5), least_gain, most_gain);
    state->error = error;
    const double change = state->gain * error;
    decision->action = fabs(change) < least_gain / 4 ? "hold" : change > 0 ? "raise" : "lower";
    return exp(change);
}

/* Returns the share of time lost in doing reclaimed work again. */
static double redone(const struct params *params, const struct state *state,
                     const kw_sample *sample)
{
    return params->regeneration * sample->critical_reclaimed *
           share_of(state->regenerated, state->salvaged);
}

static struct costs window_costs(const struct params *params, const struct state *state,
                                 const kw_sample *sample, double stride, double window)
{
    const double rounds = share_of(stride, full_stride * window) *
                          fmax(sample->critical.coordinating - sample->pausing, 0);
    const double undone = share_of((double)sample->rolled_back, events_in(sample));
    const double rollbacks = preventable(sample, window, full_lateness) *
                                 (wasted_weight * sample->critical_wasted +
                                  message_weight * undone * sample->critical_messages) +
                             coast_weight * share_of(coasted_far(sample), events_in(sample));
    const double memory = state->headroom < sample->most_headroom
                              ? 0
                              : pause_weight * params->pauses * sample->pausing +
                                    redone_weight * redone(params, state, sample);
    return (struct costs){.tight = fmax(sample->critical.restrained - sample->coreless, 0) +
                                   round_weight * rounds,
                          .loose = params->tolerance + params->rollbacks * rollbacks + memory};
}

static void steer_window(const struct params *params, struct state *state, const kw_sample *sample,
                         double stride, kw_decision *decision)
{
    const struct costs costs = window_costs(params, state, sample, stride, decision->window);
    decision->pressure = costs.tight;
    decision->tolerance = costs.loose * state->check.bias;
    if (params->check && rate_check_review(&state->check, sample, costs, &decision->window))
        decision->action = "probe";
    else
        decision->window *= step(state, sample, decision);

    const bool starves =
        sample->pausing + sample->critical.starved - sample->coreless > params->tolerance;
    const double was = fmax(state->headroom, decision->headroom);
    const double wanted = starves ? INFINITY : AMPLE * speculation_bytes(sample);
    decision->headroom = state->headroom =
        fmax(headroom_kept * was, fmin(wanted, fmin(2 * was, MOST_UNMET * sample->most_headroom)));
}

static void steer_headroom(const struct params *params, struct state *state,
                           const kw_sample *sample, kw_decision *decision)
{
    decision->pressure = fmax(sample->critical.starved - sample->coreless, 0) +
                         sample->critical.coordinating + redone(params, state, sample);
    decision->tolerance = params->tolerance + params->rollbacks * sample->critical_wasted;
    decision->headroom *= step(state, sample, decision);
    state->headroom = fmax(headroom_kept * state->headroom, decision->headroom);
}

static void steer_salvage(const struct params *params, struct state *state, const kw_sample *sample,
                          kw_decision *decision)
{
    state->salvaged = kept * state->salvaged + (double)sample->salvaged;
    state->regenerated = kept * state->regenerated + (double)sample->regenerated;
    state->pausing =
        reclamations_kept * state->pausing + params->pauses * sample->reclaiming * sample->seconds;
    state->redoing = reclamations_kept * state->redoing +
                     salvage_weight * redone(params, state, sample) * sample->seconds;
    const double total = state->pausing + state->redoing;
    if (sample->reclaiming > 0 && total > 0)
        decision->salvage =
            clamp(decision->salvage * exp((state->pausing - state->redoing) / total),
                  sample->buffer_bytes / decision->headroom, most_salvage);
}

/* Gives the window its first width, from the mean gap between committed events. Until then the
 * window is zero, which cannot cause a storm of rollbacks. The first epoch may be untypical. */
static void find_scale(struct state *state, const kw_sample *sample, kw_decision *decision)
{
    state->scaled = sample->epoch > 1 && sample->committed > 0;
    if (state->scaled)
        decision->window =
            EVENTS_PER_PE * sample->pes * sample->advance / (double)sample->committed;
}

static void start(struct state *state, const kw_sample *sample, kw_decision *decision)
{
    state->gain = most_gain;
    state->check = rate_check_start();
    decision->headroom =
        clamp((double)sample->present / sample->pes, LEAST_FIRST_BUFFERS, MOST_FIRST_BUFFERS) *
        sample->pes * sample->buffer_bytes;
    decision->window = 0;
    decision->events = ROUNDS_PER_EPOCH;
}

static void decide(const void *params, void *memory, const kw_sample *sample, kw_decision *decision)
{
    struct state *state = memory;
    decision->action = "hold";
    if (sample->epoch == 0) {
        start(state, sample, decision);
        return;
    }
    steer_salvage(params, state, sample, decision);
    const double stride = sample->advance / (double)sample->rounds;
    const bool windowless = sample->throttled || stride == 0;
    if (windowless)
        steer_headroom(params, state, sample, decision);
    else if (state->scaled)
        steer_window(params, state, sample, stride, decision);
    else
        find_scale(state, sample, decision);

    floors_apply(&state->floors, sample, stride, decision);
    decision->events = state->scaled || windowless ? least_epoch_events(sample) : ROUNDS_PER_EPOCH;
}

const kw_controller balance_controller = {
    .policy = {"balance", "sets a window and the salvage so that the times that they lose balance",
               options, sizeof(struct params), sizeof(struct state)},
    .decide = decide,
};
