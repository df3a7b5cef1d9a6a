/* The `horizon` controller. The law is our own.
 *
 * A bound on optimism costs time: the PEs that set the pace wait at it, and GVT must be computed to
 * move it. That is the *pressure*. The bound also prevents rollbacks, so some pressure is
 * *tolerated*: a little in any case, which prefers less memory where speed is flat, and more as
 * more work is undone.
 *
 *     pressure > tolerance: widen          pressure < tolerance: narrow
 *
 * The bound is a window in virtual time, so that memory goes to the earliest events wherever they
 * are. The *headroom*, which is the memory allowed for speculation, is kept well above what the
 * window uses. A window cannot act when events all have one time, or when the user has chosen a
 * throttle. The same rule then steers the headroom instead.
 *
 * The controller takes one step in each *epoch*, which is a few GVT rounds. Steps grow while they
 * go the same way and shrink when they alternate, so it is quick after a change and quiet
 * otherwise. Every quantity is a ratio, so the model's scale of time does not matter. */
#include "policies/controllers/floors.h"

/* Each epoch keeps this share of the old value of a moving average or sum. */
static const double kept = 0.8;
/* Each epoch keeps this larger share of the headroom (the memory for speculation), so that it
 * outlasts a model's lulls. */
static const double kept_long = 0.97;
/* The gain is the natural logarithm of the largest factor by which one step may change the bound on
 * optimism. It stays between least_gain and most_gain, and grows by gain_growth while steps agree
 * in direction. */
static const double least_gain = 0.15, most_gain = 1.4, gain_growth = 1.25;
/* If stragglers are late by at least this share of the window, a narrower window is taken to
 * prevent all their rollbacks. */
static const double full_lateness = 0.1;
/* The share of the headroom (the memory for speculation) to reclaim at a time. The first applies if
 * every reclaimed event is later sent again, and the second if none is. */
static const double least_salvage = 1.0 / 32, most_salvage = 1.0 / 2;

enum {
    /* The first headroom has at most this many buffers per PE, which is enough for the longest
     * batch of events. */
    FIRST_PER_PE = 256,
    /* The headroom is this many times the speculative memory in use, since PEs use their shares
     * unevenly. */
    AMPLE = 8
};

struct params {
    double tolerance, caution;
};

struct state {
    bool scaled; /* GVT has moved, and so the window has been given a size. */
    /* The last step's gain, which scales its size, and its error, which is how far the time lost
     * was from what is tolerated. */
    double gain, error;
    double scale; /* A moving average of pressure plus tolerance, which scales the error. */
    struct floors floors;
    double salvaged, regenerated;
};

static const kw_option options[] = {
    {"tolerance", KW_OPTION_REAL, offsetof(struct params, tolerance), "0.02", 1e-4, 1,
     .help = "Share of the time that the bound may cost when nothing is undone"},
    {"caution", KW_OPTION_REAL, offsetof(struct params, caution), "3", 0, 100,
     .help = "And this many times the share of events that are undone"},
    {0},
};

/* Returns the factor by which to multiply the bound on optimism. The *error* is the time lost to
 * the bound (the pressure) less what is tolerated. The factor's logarithm is linear in the error,
 * so the bound settles where the mean pressure is tolerable, however bursty the pressure is. */
static double step(struct state *state, kw_decision *decision)
{
    const double sum = decision->pressure + decision->tolerance;
    state->scale = state->scale > 0 ? kept * state->scale + (1 - kept) * sum : sum;
    const double error =
        fmax(fmin((decision->pressure - decision->tolerance) / state->scale, 1), -1);
    state->gain *= error * state->error >= 0 ? gain_growth : 0.5;
    state->gain = fmax(fmin(state->gain, most_gain), least_gain);
    state->error = error;
    const double change = state->gain * error;
    decision->action = fabs(change) < least_gain / 4 ? "hold" : change > 0 ? "raise" : "lower";
    return exp(change);
}

static void steer_window(const struct params *params, struct state *state, const kw_sample *sample,
                         double stride, kw_decision *decision)
{
    /* Only part of the time spent on GVT is blamed on the window. The window does not cause rounds
     * that advance far less than its width, nor those that reclaim memory. */
    const double owed = share_of(ROUNDS_PER_EPOCH * stride, decision->window) *
                        (1 - share_of((double)sample->reclamations, (double)sample->rounds));
    const double undone = share_of(preventable(sample, decision->window, full_lateness) *
                                           ((double)sample->rolled_back + coasted_far(sample)) +
                                       (double)sample->reclaimed,
                                   events_in(sample));
    /* When the memory for speculation is at its maximum, only a narrower window can free memory for
     * the slowest PEs. Their wait for memory therefore counts towards narrowing the window. */
    const double crowded = decision->headroom < sample->most_headroom ? 0 : sample->pace.starved;
    decision->pressure =
        fmax(sample->pace.restrained - sample->coreless, 0) + owed * sample->pace.coordinating;
    decision->tolerance = params->tolerance + params->caution * undone + crowded;
    decision->window *= step(state, decision);

    const double wanted = AMPLE * speculation_bytes(sample);
    decision->headroom = fmax(kept_long * decision->headroom, fmin(wanted, 2 * decision->headroom));
}

static void steer_headroom(const struct params *params, struct state *state,
                           const kw_sample *sample, kw_decision *decision)
{
    const double redone = sample->pace_reclaimed * share_of(state->regenerated, state->salvaged);
    decision->pressure =
        fmax(sample->pace.starved - sample->coreless, 0) + sample->pace.coordinating + redone;
    decision->tolerance = params->tolerance + sample->pace_wasted;
    decision->headroom *= step(state, decision);
}

/* Gives the window its first width, from the mean gap between committed events. Until then the
 * window is zero, which cannot cause a storm of rollbacks. The first epoch is skipped, since its
 * gaps may be untypical. */
static void find_scale(struct state *state, const kw_sample *sample, kw_decision *decision)
{
    state->scaled = sample->epoch > 1 && sample->committed > 0;
    if (state->scaled)
        decision->window =
            ROUNDS_PER_EPOCH * sample->pes * sample->advance / (double)sample->committed;
}

static void start(struct state *state, const kw_sample *sample, kw_decision *decision)
{
    const double each =
        fmin(fmax((double)sample->present / sample->pes, 2 * EVENTS_PER_PE), FIRST_PER_PE);
    state->gain = most_gain;
    decision->headroom = each * sample->pes * sample->buffer_bytes;
    decision->window = 0;
    decision->events = ROUNDS_PER_EPOCH;
}

/* Sets how much memory one reclamation frees. Reclaimed events that are later sent again were
 * correct, so if most are, few should be taken at a time. Events that never come back cost nothing
 * to take, and taking many means fewer pauses. */
static void steer_salvage(struct state *state, const kw_sample *sample, kw_decision *decision)
{
    state->salvaged = kept * state->salvaged + (double)sample->salvaged;
    state->regenerated = kept * state->regenerated + (double)sample->regenerated;
    if (state->salvaged >= 1)
        decision->salvage = most_salvage * pow(least_salvage / most_salvage,
                                               share_of(state->regenerated, state->salvaged));
}

static void decide(const void *params, void *memory, const kw_sample *sample, kw_decision *decision)
{
    struct state *state = memory;
    decision->action = "hold";
    if (sample->epoch == 0) {
        start(state, sample, decision);
        return;
    }
    steer_salvage(state, sample, decision);
    const double stride = sample->advance / (double)sample->rounds;
    if (sample->throttled || stride == 0)
        steer_headroom(params, state, sample, decision);
    else if (state->scaled)
        steer_window(params, state, sample, stride, decision);
    else
        find_scale(state, sample, decision);
    floors_apply(&state->floors, sample, stride, decision);
    decision->events = state->scaled || sample->throttled || stride == 0
                           ? least_epoch_events(sample)
                           : ROUNDS_PER_EPOCH;
}

const kw_controller horizon_controller = {
    .policy = {"horizon", "steers a window in virtual time, and the memory limit with it", options,
               sizeof(struct params), sizeof(struct state)},
    .decide = decide,
};
