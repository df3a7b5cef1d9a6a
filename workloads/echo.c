/* This model provokes the two instabilities that Lubachevsky, Weiss and Shwartz call echo and
 * wildfire. The model itself is our own.
 *
 * Echo: two LPs pass a token that is slow to handle. Each also sends itself cheap tick events, so
 * the LP that waits for the token runs ahead, and the token then rolls it back. The longer that
 * rollback takes, the further the other LP runs ahead.
 *
 * Wildfire: a tick may send a spark event to another LP, and a spark may send two more. So the
 * effects of a wrong tick spread ahead of its antimessages. */
#include "workloads/draw.h"
#include <kneewarp/model.h>

enum kind {
    TOKEN,
    TICK,
    SPARK,
    KINDS
};

struct echo {
    uint64_t pairs;
    double hop, ignite, spread, grain;
};

struct tally {
    uint64_t events[KINDS];
};

/* The mean delay of a spark. The unit of time is the mean gap between ticks, so a chain of sparks
 * dies out well before the next tick. */
static const double spark_delay = 0.1;

#define AT(field) offsetof(struct echo, field)
static const kw_option options[] = {
    {"pairs", KW_OPTION_COUNT, AT(pairs), "4", 1, KW_MAX_LPS / 2.0,
     .help = "Pairs of LPs, each with a token"},
    {"hop", KW_OPTION_REAL, AT(hop), "1", 1e-3, 1e6,
     .help = "Mean time for a token to cross; an LP ticks once in a unit of time"},
    {"ignite", KW_OPTION_REAL, AT(ignite), "0.25", 0, 1,
     .help = "Chance that a tick throws a spark"},
    {"spread", KW_OPTION_REAL, AT(spread), "0.4", 0, 0.499,
     .help = "Chance that a spark throws two more"},
    {"grain", KW_OPTION_DURATION, AT(grain), "1ms", .help = "Mean computation for a token"},
    {0},
};

static void echo_setup(kw_setup *setup, void *params)
{
    const struct echo *echo = params;
    kw_declare_lps(setup, 2 * echo->pairs);
    kw_declare_state(setup, sizeof(struct tally));
    kw_declare_payload(setup, sizeof(enum kind));
}

static void send_kind(kw_context *context, enum kind kind, uint32_t lp, double mean)
{
    kw_send(context, lp, kw_random_exponential(context->rng, mean), &kind, sizeof kind);
}

/* The two LPs of a pair are half the LPs apart, so that block mapping puts them on different
 * PEs. */
static void pass_token(kw_context *context, const struct echo *echo)
{
    const uint32_t partner = (uint32_t)((context->lp + echo->pairs) % (2 * echo->pairs));
    send_kind(context, TOKEN, partner, echo->hop);
}

static void throw_sparks(kw_context *context, const struct echo *echo, double chance, int count)
{
    if (kw_random_uniform(context->rng) >= chance)
        return;
    for (int i = 0; i < count; i++) {
        const uint32_t lp = draw_other(context->rng, 0, (uint32_t)(2 * echo->pairs), context->lp);
        send_kind(context, SPARK, lp, spark_delay);
    }
}

static void echo_init(kw_context *context)
{
    const struct echo *echo = context->params;
    send_kind(context, TICK, context->lp, 1);
    if (context->lp < echo->pairs)
        pass_token(context, echo);
}

static void echo_event(kw_context *context)
{
    const struct echo *echo = context->params;
    const enum kind kind = *(const enum kind *)context->payload;
    struct tally *tally = context->state;
    tally->events[kind]++;
    if (kind == TOKEN) {
        draw_work(context, echo->grain);
        pass_token(context, echo);
    } else if (kind == TICK) {
        send_kind(context, TICK, context->lp, 1);
        throw_sparks(context, echo, echo->ignite, 1);
    } else {
        throw_sparks(context, echo, echo->spread, 2);
    }
}

static void echo_finish(kw_report *report, const void *params)
{
    static const char *const names[KINDS] = {"passes", "ticks", "sparks"};
    const struct echo *echo = params;
    for (int kind = 0; kind < KINDS; kind++) {
        uint64_t sum = 0;
        for (uint32_t lp = 0; lp < 2 * echo->pairs; lp++) {
            const struct tally *tally = kw_final_state(report, lp);
            sum += tally->events[kind];
        }
        kw_report_count(report, names[kind], sum);
    }
}

const kw_model echo_model = {
    .name = "echo",
    .summary = "Slow tokens and fast clocks, which provoke rollback echo and wildfire",
    .options = options,
    .params_size = sizeof(struct echo),
    .default_end = 1000,
    .setup = echo_setup,
    .init = echo_init,
    .event = echo_event,
    .finish = echo_finish,
};
