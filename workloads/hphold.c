/* Hierarchical PHOLD. Groups of LPs are the leaves of a binary tree. A message climbs h levels,
 * where 2^h is a Pareto variate rounded down to a power of two, and descends the other branch. The
 * kernel's block mapping keeps each subtree on as few PEs as it can. */
#include "workloads/draw.h"
#include <inttypes.h>
#include <kneewarp/model.h>

enum {
    MAX_LEVELS = 30
};

struct hphold {
    uint64_t lps, start_events, levels;
    double shape, lookahead, mean, grain;
    /* Entry h is the chance that a message climbs more than h levels. `setup` fills it in. */
    double climb_beyond[MAX_LEVELS + 1];
};

struct tally {
    uint64_t sent, sent_away;
};

#define AT(field) offsetof(struct hphold, field)
static const kw_option options[] = {
    {"lps", KW_OPTION_COUNT, AT(lps), "8160", 1, KW_MAX_LPS, .help = "Logical processes"},
    {"levels", KW_OPTION_COUNT, AT(levels), "5", 0, MAX_LEVELS,
     .help = "Height of the tree; there are 2 to this power of groups"},
    {"shape", KW_OPTION_REAL, AT(shape), "1.5", 0.01, 100,
     .help = "Of the Pareto distribution; a larger one keeps traffic more local"},
    {"start-events", KW_OPTION_COUNT, AT(start_events), "2", 1, 1e6, .help = "Messages per LP"},
    {"lookahead", KW_OPTION_REAL, AT(lookahead), "0", .help = "Fixed part of each time increment"},
    {"mean", KW_OPTION_REAL, AT(mean), "1", .help = "Mean of the increment's exponential part"},
    {"grain", KW_OPTION_DURATION, AT(grain), "0s", .help = "Mean computation per event"},
    {0},
};

static void hphold_setup(kw_setup *setup, void *params)
{
    struct hphold *tree = params;
    const uint64_t groups = UINT64_C(1) << tree->levels;
    if (groups > tree->lps)
        kw_refuse(setup, "--levels makes %" PRIu64 " groups, which must not exceed --lps", groups);
    else if (tree->lookahead == 0 && tree->mean == 0)
        kw_refuse(setup, "--lookahead or --mean must be above 0, or time never advances");

    const double past_root = exp2(-tree->shape * (double)(tree->levels + 1));
    for (uint64_t level = 0; level < tree->levels; level++)
        tree->climb_beyond[level] =
            (exp2(-tree->shape * (double)(level + 1)) - past_root) / (1 - past_root);
    kw_declare_lps(setup, tree->lps);
    kw_declare_lookahead(setup, tree->lookahead);
    kw_declare_parallel_init(setup);
    kw_declare_state(setup, sizeof(struct tally));
}

static uint32_t first_lp(const struct hphold *tree, uint64_t group)
{
    return (uint32_t)((group * tree->lps + (UINT64_C(1) << tree->levels) - 1) >> tree->levels);
}

static void send_to(kw_context *context, const struct hphold *tree, uint32_t lp)
{
    const double delay = tree->lookahead + kw_random_exponential(context->rng, tree->mean);
    kw_send(context, lp, delay, NULL, 0);
}

static void hphold_init(kw_context *context)
{
    const struct hphold *tree = context->params;
    for (uint64_t i = 0; i < tree->start_events; i++)
        send_to(context, tree, context->lp);
}

static void hphold_event(kw_context *context)
{
    const struct hphold *tree = context->params;
    const double draw = kw_random_uniform(context->rng);
    unsigned climb = 0;
    while (draw < tree->climb_beyond[climb])
        climb++;

    uint64_t group = ((uint64_t)context->lp << tree->levels) / tree->lps;
    if (climb > 0) {
        const uint32_t branch = 1U << (climb - 1);
        group ^= branch | kw_random_below(context->rng, branch);
    }
    const uint32_t first = first_lp(tree, group), size = first_lp(tree, group + 1) - first;
    send_to(context, tree, first + kw_random_below(context->rng, size));
    draw_work(context, tree->grain);

    struct tally *tally = context->state;
    tally->sent++;
    tally->sent_away += climb > 0;
}

static void hphold_finish(kw_report *report, const void *params)
{
    const struct hphold *tree = params;
    struct tally all = {0};
    for (uint32_t lp = 0; lp < tree->lps; lp++) {
        const struct tally *tally = kw_final_state(report, lp);
        all.sent += tally->sent;
        all.sent_away += tally->sent_away;
    }
    kw_report_real(report, "between_groups", (double)all.sent_away / (double)all.sent);
}

const kw_model hphold_model = {
    .name = "hphold",
    .summary = "PHOLD on a tree of groups, with Pareto traffic between them",
    .options = options,
    .params_size = sizeof(struct hphold),
    .default_end = 250,
    .setup = hphold_setup,
    .init = hphold_init,
    .event = hphold_event,
    .finish = hphold_finish,
};
