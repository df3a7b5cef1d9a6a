/* A model with two scales of time, such as a network of packets beside the jobs that use it.
 *
 * The fine LPs pass cheap messages with short delays. The coarse LPs pass dear ones with long
 * delays, and now and then send a one-off message to a fine LP. So the coarse LPs need a wide
 * window to keep busy, while the fine ones roll back in any window that is wide enough. */

#include <kneewarp/model.h>

enum kind {
    FINE,
    COARSE,
    CROSSING,
    KINDS
};

struct scales {
    uint64_t fine_lps, coarse_lps, messages;
    double ratio, cross, grain;
};

struct tally {
    uint64_t events[KINDS];
};

#define AT(field) offsetof(struct scales, field)
static const kw_option options[] = {
    {"fine-lps", KW_OPTION_COUNT, AT(fine_lps), "16", 1, KW_MAX_LPS / 2.0,
     .help = "LPs that each start with one message, whose delays have a mean of 1"},
    {"coarse-lps", KW_OPTION_COUNT, AT(coarse_lps), "16", 1, KW_MAX_LPS / 2.0,
     .help = "LPs whose messages have long delays"},
    {"messages", KW_OPTION_COUNT, AT(messages), "8", 1, 1e6, .help = "Messages per coarse LP"},
    {"ratio", KW_OPTION_REAL, AT(ratio), "1000", 1, 1e12, .help = "Mean delay of a coarse message"},
    {"cross", KW_OPTION_REAL, AT(cross), "0.01", 0, 1,
     .help = "Chance that a coarse event also sends to a fine LP, at least --ratio ahead"},
    {"grain", KW_OPTION_DURATION, AT(grain), "1ms", .help = "Computation for a coarse event"},
    {0},
};

static void scales_setup(kw_setup *setup, void *params)
{
    const struct scales *scales = params;
    kw_declare_lps(setup, scales->fine_lps + scales->coarse_lps);
    KW_DECLARE_STATE(setup, struct tally);
    KW_DECLARE_PAYLOAD(setup, enum kind);
}

static void send_kind(kw_context *context, enum kind kind, uint32_t lp)
{
    const struct scales *scales = context->params;
    const double delay = (kind == CROSSING) + kw_random_exponential(context->rng, 1);
    kw_send(context, lp, kind == FINE ? delay : scales->ratio * delay, &kind, sizeof kind);
}

static void scales_init(kw_context *context)
{
    const struct scales *scales = context->params;
    const bool fine = context->lp < scales->fine_lps;
    for (uint64_t i = 0; i < (fine ? 1 : scales->messages); i++)
        send_kind(context, fine ? FINE : COARSE, context->lp);
}

static void scales_event(kw_context *context)
{
    const struct scales *scales = context->params;
    const uint32_t fine_lps = (uint32_t)scales->fine_lps;
    const enum kind kind = *(const enum kind *)context->payload;
    struct tally *tally = context->state;
    tally->events[kind]++;
    if (kind == FINE) {
        send_kind(context, FINE, kw_random_below(context->rng, fine_lps));
    } else if (kind == COARSE) {
        kw_work(context, scales->grain);
        send_kind(context, COARSE,
                  fine_lps + kw_random_below(context->rng, (uint32_t)scales->coarse_lps));
        if (kw_random_uniform(context->rng) < scales->cross)
            send_kind(context, CROSSING, kw_random_below(context->rng, fine_lps));
    }
}

static void scales_finish(kw_report *report, const void *params)
{
    static const char *const names[KINDS] = {"fine", "coarse", "crossings"};
    const struct scales *scales = params;
    for (int kind = 0; kind < KINDS; kind++) {
        uint64_t sum = 0;
        for (uint32_t lp = 0; lp < scales->fine_lps + scales->coarse_lps; lp++) {
            const struct tally *tally = kw_final_state(report, lp);
            sum += tally->events[kind];
        }
        kw_report_count(report, names[kind], sum);
    }
}

const kw_model scales_model = {
    .name = "scales",
    .summary = "Cheap events on a fine scale of time, beside dear ones on a coarse scale",
    .options = options,
    .params_size = sizeof(struct scales),
    .default_end = 5000,
    .setup = scales_setup,
    .init = scales_init,
    .event = scales_event,
    .finish = scales_finish,
};
