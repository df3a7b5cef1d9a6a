/* This model is a PHOLD whose number of messages, work per event and imbalance change in a cycle of
 * phases. So the knee of its curve of speed against memory moves during the run.
 *
 * Each LP has a clock event at the start of each phase, which adds any further messages that the
 * phase needs. Each message carries the time at which it retires, which is the start of the first
 * phase that has too few messages to include it. */
#include "workloads/draw.h"
#include <kneewarp/model.h>

enum {
    PHASES = 4
};

struct phase {
    const char *result;
    uint32_t density; /* The number of messages for each LP. */
    double mean;      /* The mean of a message's exponential delay. */
    /* The chance that a message goes to a random LP, and not to its sender. */
    double remote;
    /* The mean work per event, as a multiple of --grain, for the first eighth of the LPs and for
     * the rest. */
    double slow_grain, fast_grain;
    /* On average one event in this many does the work of them all, and the others do none. */
    uint32_t burst;
};

/* The number of messages and the work per event hardly change how much memory full speed needs.
 * Bursts of work raise that need, since the other PEs must run far ahead while one is held up, and
 * local traffic keeps their work from being undone. A few slow LPs lower the need. The phases take
 * about equally long, because density / mean * slow_grain is the same in every row. */
static const struct phase phases[PHASES] = {
    {"sparse_events", 1, 1, 1, 1, 1, 1},
    {"dense_events", 32, 2, 0.05, 1.0 / 16, 1.0 / 16, 64},
    {"skewed_events", 2, 2, 1, 1, 1.0 / 8, 1},
    {"medium_events", 8, 2, 0.25, 1.0 / 4, 1.0 / 4, 4},
};

struct phased {
    uint64_t lps, phase_length;
    /* This is 0 to cycle through the phases, or else one more than the index of the phase to stay
     * in. */
    unsigned phase;
    double grain;
};

struct tally {
    uint64_t events[PHASES];
};

struct message {
    double retires;
    /* This flag takes a whole word so that the struct has no padding, and every compiler gives the
     * same digest. */
    uint64_t is_clock;
};

static const char *const phase_names[] = {"cycle", "sparse", "dense", "skewed", "medium", NULL};

#define AT(field) offsetof(struct phased, field)
static const kw_option options[] = {
    {"lps", KW_OPTION_COUNT, AT(lps), "256", 8, KW_MAX_LPS, .help = "Logical processes"},
    {"phase-length", KW_OPTION_COUNT, AT(phase_length), "100", 1, 1e9,
     .help = "Virtual time that each phase lasts"},
    {"phase", KW_OPTION_CHOICE, AT(phase), "cycle", .choices = phase_names,
     .help = "Go through the phases in turn, or stay in one"},
    {"grain", KW_OPTION_DURATION, AT(grain), "20us",
     .help = "Mean computation per event in the sparse phase; the others are in proportion"},
    {0},
};

static void phased_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, ((const struct phased *)params)->lps);
    kw_declare_state(setup, sizeof(struct tally));
    kw_declare_payload(setup, sizeof(struct message));
}

/* Returns the current *period*, which is the number of phases that have ended since time 0. Unlike
 * the index of a phase, it does not wrap round. */
static uint64_t period_now(const kw_context *context, const struct phased *phased)
{
    return (uint64_t)context->now / phased->phase_length;
}

static const struct phase *phase_in(const struct phased *phased, uint64_t period)
{
    return &phases[phased->phase ? phased->phase - 1 : period % PHASES];
}

/* Returns the time at which a message made in the period `born` retires. Each LP numbers its
 * messages by `rank`, and a phase keeps only those whose rank is below its density. */
static double retirement(const struct phased *phased, uint64_t born, uint32_t rank)
{
    for (uint64_t period = born + 1; period < born + PHASES; period++)
        if (phase_in(phased, period)->density <= rank)
            return (double)(period * phased->phase_length);
    return INFINITY;
}

static void pass_on(kw_context *context, const struct phase *phase, uint32_t lp, double retires)
{
    const double delay = kw_random_exponential(context->rng, phase->mean);
    if (context->now + delay < retires)
        kw_send(context, lp, delay, &(struct message){.retires = retires}, sizeof(struct message));
}

static void start_phase(kw_context *context)
{
    const struct phased *phased = context->params;
    const uint64_t period = period_now(context, phased);
    const struct phase *phase = phase_in(phased, period);
    const uint32_t inherited = period > 0 ? phase_in(phased, period - 1)->density : 0;
    for (uint32_t rank = inherited; rank < phase->density; rank++)
        pass_on(context, phase, context->lp, retirement(phased, period, rank));
    /* The length of a phase is a whole number, so this clock event falls exactly on the next
     * phase's start. */
    kw_send(context, context->lp, (double)phased->phase_length, &(struct message){.is_clock = true},
            sizeof(struct message));
}

static void phased_event(kw_context *context)
{
    const struct phased *phased = context->params;
    const struct message *message = context->payload;
    if (message->is_clock) {
        start_phase(context);
        return;
    }
    const struct phase *phase = phase_in(phased, period_now(context, phased));
    const uint32_t lps = (uint32_t)phased->lps;
    const double grain = context->lp < lps / 8 ? phase->slow_grain : phase->fast_grain;
    if (kw_random_below(context->rng, phase->burst) == 0)
        draw_work(context, phased->grain * grain * phase->burst);
    ((struct tally *)context->state)->events[phase - phases]++;
    const bool remote = kw_random_uniform(context->rng) < phase->remote;
    pass_on(context, phase, remote ? kw_random_below(context->rng, lps) : context->lp,
            message->retires);
}

static void phased_finish(kw_report *report, const void *params)
{
    const struct phased *phased = params;
    for (size_t phase = 0; phase < PHASES; phase++) {
        uint64_t events = 0;
        for (uint32_t lp = 0; lp < phased->lps; lp++)
            events += ((const struct tally *)kw_final_state(report, lp))->events[phase];
        kw_report_count(report, phases[phase].result, events);
    }
}

const kw_model phased_model = {
    .name = "phased",
    .summary = "PHOLD whose population, asymmetry and grain change in phases",
    .options = options,
    .params_size = sizeof(struct phased),
    .default_end = 400,
    .setup = phased_setup,
    .init = start_phase,
    .event = phased_event,
    .finish = phased_finish,
};
