/* This model is the arbitrary flow network. A source that nothing can roll back sends *propagating*
 * messages to fast and slow nodes. A node passes each such message on, until it reaches the sink,
 * and also sends several messages that go no further. The LPs are the source, the fast nodes, the
 * slow nodes and the sink, in that order. */
#include "workloads/draw.h"
#include <gsl/gsl_randist.h>
#include <kneewarp/gsl.h>
#include <kneewarp/model.h>

enum {
    SOURCE = 0,
    FIRST_NODE = 1
};

struct flow {
    uint64_t fast_nodes, slow_nodes, fan_out;
    double fast_mean, slow_mean, source_mean, cross, exit, grain, grain_spread;
};

struct node {
    uint64_t propagating, non_propagating; /* The numbers of messages that the node has handled. */
};

struct message {
    bool propagating;
};

static const struct message propagating = {true};
static const struct message non_propagating = {false};

#define AT(field) offsetof(struct flow, field)
static const kw_option options[] = {
    {"fast-nodes", KW_OPTION_COUNT, AT(fast_nodes), "6", 1, 1e8,
     .help = "Nodes with long increments"},
    {"slow-nodes", KW_OPTION_COUNT, AT(slow_nodes), "2", 1, 1e8,
     .help = "Nodes with short increments"},
    {"fast-mean", KW_OPTION_REAL, AT(fast_mean), "100", 1e-6, 1e9,
     .help = "Mean increment of a fast node"},
    {"slow-mean", KW_OPTION_REAL, AT(slow_mean), "1", 1e-6, 1e9,
     .help = "Mean increment of a slow node"},
    {"source-mean", KW_OPTION_REAL, AT(source_mean), "10", 1e-6, 1e9,
     .help = "Mean time between the source's messages"},
    {"cross", KW_OPTION_REAL, AT(cross), "0.2", 0, 1,
     .help = "Chance that a message between nodes goes to the other group"},
    {"exit", KW_OPTION_REAL, AT(exit), "0.25", 1e-6, 1,
     .help = "Chance that a node sends a propagating message to the sink"},
    {"fan-out", KW_OPTION_COUNT, AT(fan_out), "8", 1, 1e6,
     .help = "Messages that a node sends for each propagating one; one of them propagates"},
    {"grain", KW_OPTION_DURATION, AT(grain), "1ms", 0, 3600,
     .help = "Mean of the normal computation per event"},
    {"grain-spread", KW_OPTION_REAL, AT(grain_spread), "0.2", 0, 0.3,
     .help = "The grain's standard deviation, as a share of its mean"},
    {0},
};

static uint32_t sink_of(const struct flow *flow)
{
    return (uint32_t)(FIRST_NODE + flow->fast_nodes + flow->slow_nodes);
}

static void flow_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, sink_of(params) + 1);
    kw_declare_state(setup, sizeof(struct node));
    kw_declare_payload(setup, sizeof(struct message));
}

static void send_message(kw_context *context, uint32_t lp, double mean, struct message message)
{
    kw_send(context, lp, kw_random_exponential(context->rng, mean), &message, sizeof message);
}

static void flow_init(kw_context *context)
{
    const struct flow *flow = context->params;
    if (context->lp == SOURCE)
        send_message(context, SOURCE, flow->source_mean, propagating);
}

static void generate(kw_context *context, const struct flow *flow)
{
    const uint32_t node = FIRST_NODE + kw_random_below(context->rng, sink_of(flow) - FIRST_NODE);
    send_message(context, node, flow->source_mean, propagating);
    send_message(context, SOURCE, flow->source_mean, propagating);
}

static uint32_t draw_node(kw_context *context, const struct flow *flow, bool from_fast)
{
    const uint32_t fast = (uint32_t)flow->fast_nodes, slow = (uint32_t)flow->slow_nodes;
    const bool crosses = kw_random_uniform(context->rng) < flow->cross;
    return from_fast != crosses ? draw_other(context->rng, FIRST_NODE, fast, context->lp)
                                : draw_other(context->rng, FIRST_NODE + fast, slow, context->lp);
}

static void propagate(kw_context *context, const struct flow *flow)
{
    const bool fast = context->lp < FIRST_NODE + flow->fast_nodes;
    const double mean = fast ? flow->fast_mean : flow->slow_mean;
    const bool exits = kw_random_uniform(context->rng) < flow->exit;
    send_message(context, exits ? sink_of(flow) : draw_node(context, flow, fast), mean,
                 propagating);
    for (uint64_t i = 1; i < flow->fan_out; i++)
        send_message(context, draw_node(context, flow, fast), mean, non_propagating);
}

static void flow_event(kw_context *context)
{
    const struct flow *flow = context->params;
    const struct message *message = context->payload;
    struct node *node = context->state;
    const double deviation = flow->grain_spread * gsl_ran_ugaussian(kw_gsl(context));
    kw_work(context, flow->grain * fmax(0, 1 + deviation));
    if (!message->propagating) {
        node->non_propagating++;
        return;
    }
    node->propagating++;
    if (context->lp == SOURCE)
        generate(context, flow);
    else if (context->lp != sink_of(flow))
        propagate(context, flow);
}

static void flow_finish(kw_report *report, const void *params)
{
    const struct flow *flow = params;
    const struct node *source = kw_final_state(report, SOURCE);
    const struct node *sink = kw_final_state(report, sink_of(flow));
    uint64_t fast = 0, slow = 0, others = 0;
    for (uint32_t lp = FIRST_NODE; lp < sink_of(flow); lp++) {
        const struct node *node = kw_final_state(report, lp);
        *(lp < FIRST_NODE + flow->fast_nodes ? &fast : &slow) += node->propagating;
        others += node->non_propagating;
    }
    kw_report_count(report, "generated", source->propagating);
    kw_report_count(report, "absorbed", sink->propagating);
    kw_report_count(report, "fast_visits", fast);
    kw_report_count(report, "slow_visits", slow);
    kw_report_count(report, "non_propagating", others);
}

const kw_model flow_model = {
    .name = "flow",
    .summary = "An unthrottled source floods a network of fast and slow nodes",
    .options = options,
    .params_size = sizeof(struct flow),
    .default_end = 800,
    .setup = flow_setup,
    .init = flow_init,
    .event = flow_event,
    .finish = flow_finish,
};
