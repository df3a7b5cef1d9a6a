/* In PHOLD each event sends one more, so a fixed population of messages hops between the LPs. */
#include <kneewarp/model.h>
#include <math.h>

enum {
    MAX_PAYLOAD = 65536
};

enum increments {
    EXPONENTIAL,
    BIMODAL,
    PARETO
};

struct phold {
    unsigned increments;
    uint64_t lps, start_events, neighbourhood, groups, payload, state_size, state_writes;
    double remote, lookahead, mean, grain, slow_fraction, slow_factor, slow_drift;
};

#define AT(field) offsetof(struct phold, field)
static const kw_option options[] = {
    {"lps", KW_OPTION_COUNT, AT(lps), "256", 1, KW_MAX_LPS, .help = "Logical processes"},
    {"start-events", KW_OPTION_COUNT, AT(start_events), "4", 0, 1e6, .help = "Messages per LP"},
    {"remote", KW_OPTION_REAL, AT(remote), "1", 0, 1,
     .help = "Chance that a message goes to an LP drawn at random, and not to its sender"},
    {"lookahead", KW_OPTION_REAL, AT(lookahead), "0", .help = "Fixed part of each time increment"},
    {"mean", KW_OPTION_REAL, AT(mean), "1", .help = "Mean of the increment's random part"},
    {"increments", KW_OPTION_CHOICE, AT(increments), "exponential",
     .choices = (const char *const[]){"exponential", "bimodal", "pareto", NULL},
     .help = "The distribution of that part"},
    {"grain", KW_OPTION_DURATION, AT(grain), "0s", .help = "Mean computation per event"},
    {"slow-fraction", KW_OPTION_REAL, AT(slow_fraction), "0", 0, 1,
     .help = "Share of the LPs, from the first on, that are slow"},
    {"slow-factor", KW_OPTION_REAL, AT(slow_factor), "2", 1, 1e6,
     .help = "Multiplies the grain of a slow LP"},
    {"slow-drift", KW_OPTION_REAL, AT(slow_drift), "0", 0, 1e9,
     .help = "LPs by which the slow ones move on in a unit of time, wrapping round"},
    {"neighbourhood", KW_OPTION_COUNT, AT(neighbourhood), "0", 0, KW_MAX_LPS,
     .help = "Each group of LPs sends only to this many groups after it; 0 for anywhere"},
    {"groups", KW_OPTION_COUNT, AT(groups), "8", 1, KW_MAX_LPS,
     .help = "Blocks of LPs that --neighbourhood counts in"},
    {"payload", KW_OPTION_COUNT, AT(payload), "0", 0, MAX_PAYLOAD, .help = "Bytes per message"},
    {"state-size", KW_OPTION_COUNT, AT(state_size), "0", 0, KW_MAX_DATA_BYTES,
     .help = "Bytes of state per LP"},
    {"state-writes", KW_OPTION_COUNT, AT(state_writes), "0", 0, KW_MAX_DATA_BYTES,
     .help = "Bytes of it that an event writes; 0 for all"},
    {0},
};

static void phold_setup(kw_setup *setup, void *params)
{
    const struct phold *phold = params;
    if (phold->lookahead == 0 && phold->mean == 0)
        kw_refuse(setup, "--lookahead or --mean must be above 0, or time never advances");
    else if (phold->neighbourhood > phold->groups)
        kw_refuse(setup, "--neighbourhood must not exceed --groups");
    else if (phold->neighbourhood > 0 && phold->groups > phold->lps)
        kw_refuse(setup, "--groups must not exceed --lps");
    else if (phold->state_writes > phold->state_size)
        kw_refuse(setup, "--state-writes must not exceed --state-size");
    kw_declare_marks(setup);
    kw_declare_lps(setup, phold->lps);
    kw_declare_lookahead(setup, phold->lookahead);
    kw_declare_parallel_init(setup);
    kw_declare_state(setup, phold->state_size);
    kw_declare_payload(setup, phold->payload);
}

/* Draws from the Pareto or the bimodal distribution. Both have a mean of 1. */
static double draw_skewed(enum increments increments, kw_rng *rng)
{
    /* This Pareto shape gives a finite mean, but no finite variance. */
    const double shape = 1.1;
    const double near = 0.001;        /* Nine bimodal draws in ten have this mean. */
    const double far = 10 - 9 * near; /* The tenth bimodal draw has this mean. */
    if (increments == PARETO)
        return (shape - 1) * expm1(kw_random_exponential(rng, 1 / shape));
    return kw_random_exponential(rng, kw_random_below(rng, 10) ? near : far);
}

static inline double draw_increment(const struct phold *phold, kw_rng *rng)
{
    if (phold->increments != EXPONENTIAL)
        return phold->lookahead + phold->mean * draw_skewed(phold->increments, rng);
    return phold->lookahead + kw_random_exponential(rng, phold->mean);
}

/* Draws an LP from the next few groups of LPs. The published benchmark sends to neighbouring
 * processors. Groups stand in for those, because a run's answer may not depend on the number of
 * PEs. */
static uint32_t draw_neighbour(const struct phold *phold, kw_rng *rng, uint32_t lp)
{
    const uint64_t lps = phold->lps, groups = phold->groups;
    const uint64_t ahead = 1 + kw_random_below(rng, (uint32_t)phold->neighbourhood);
    const uint64_t group = (lp * groups / lps + ahead) % groups;
    const uint64_t first = (group * lps + groups - 1) / groups;
    const uint64_t next = ((group + 1) * lps + groups - 1) / groups;
    return (uint32_t)first + kw_random_below(rng, (uint32_t)(next - first));
}

static uint32_t draw_destination(const struct phold *phold, kw_rng *rng, uint32_t lp)
{
    if (phold->remote < 1 && kw_random_uniform(rng) >= phold->remote)
        return lp;
    if (phold->neighbourhood > 0)
        return draw_neighbour(phold, rng, lp);
    return kw_random_below(rng, (uint32_t)phold->lps);
}

static void phold_init(kw_context *context)
{
    const struct phold *phold = context->params;
    for (uint64_t i = 0; i < phold->start_events; i++)
        kw_send(context, context->lp, draw_increment(phold, context->rng), NULL, 0);
}

/* Each byte of a payload counts the message's hops. */
static void forward_payload(kw_context *context, uint32_t destination, double delay, size_t size)
{
    uint8_t payload[size];
    memset(payload, *(const uint8_t *)context->payload + 1, size);
    kw_send(context, destination, delay, payload, size);
}

/* Adds `step` to each byte in one part of the state, so that each byte counts the events that wrote
 * it. The event's time picks the part. */
static void count_event(kw_context *context, int step)
{
    const struct phold *phold = context->params;
    const size_t size = phold->state_writes ? phold->state_writes : phold->state_size;
    const size_t parts = phold->state_size / size;
    const double fraction = context->now - floor(context->now);
    uint8_t *part = (uint8_t *)context->state + (size_t)(fraction * (double)parts) * size;
    kw_touch(context, part, size);
    memset(part, *part + step, size);
}

static void phold_reverse(kw_context *context)
{
    const struct phold *phold = context->params;
    if (phold->state_size > 0)
        count_event(context, -1);
}

static bool is_slow(const struct phold *phold, uint32_t lp, double now)
{
    const double lps = (double)phold->lps;
    const double place =
        phold->slow_drift > 0 ? lp - fmod(floor(phold->slow_drift * now), lps) : lp;
    return (place < 0 ? place + lps : place) < phold->slow_fraction * lps;
}

static void phold_event(kw_context *context)
{
    const struct phold *phold = context->params;
    const uint32_t destination = draw_destination(phold, context->rng, context->lp);
    const double delay = draw_increment(phold, context->rng);

    if (phold->grain > 0) {
        const bool slow = is_slow(phold, context->lp, context->now);
        const double grain = phold->grain * (slow ? phold->slow_factor : 1);
        kw_work(context, kw_random_exponential(context->rng, grain));
    }
    if (phold->state_size > 0)
        count_event(context, 1);
    if (phold->payload > 0)
        forward_payload(context, destination, delay, phold->payload);
    else
        kw_send(context, destination, delay, NULL, 0);
}

const kw_model phold_model = {
    .name = "phold",
    .summary = "A fixed population of messages hops between LPs at random",
    .options = options,
    .params_size = sizeof(struct phold),
    .default_end = 1000,
    .setup = phold_setup,
    .init = phold_init,
    .event = phold_event,
    .reverse = phold_reverse,
};
