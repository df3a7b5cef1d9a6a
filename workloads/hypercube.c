/* This model is a closed store-and-forward network on a binary hypercube. A message corrects its
 * lowest wrong coordinate first (E-cube routing), and each link serves messages in order of
 * arrival. An LP is a node, numbered by its coordinates, so block mapping gives each PE a
 * subcube. */
#include "workloads/draw.h"
#include <inttypes.h>
#include <kneewarp/model.h>

enum {
    MAX_DIMENSION = 24
};

struct hypercube {
    uint64_t dimension, population;
    double hot_fraction, hot_traffic, min_length, max_length, grain;
    uint32_t nodes, hot_nodes; /* These counts are worked out by `setup`. */
};

struct node {
    /* The messages that ended their trips at this node, and their total hops. */
    uint64_t delivered, hops;
    double latency;
    /* When each outgoing link is next free. There is one link for each dimension. */
    double link_free_at[];
};

struct message {
    double injected;
    float length; /* The time that the message takes on a link. */
    uint32_t destination : MAX_DIMENSION, hops : 32 - MAX_DIMENSION;
};

#define AT(field) offsetof(struct hypercube, field)
static const kw_option options[] = {
    {"dimension", KW_OPTION_COUNT, AT(dimension), "7", 1, MAX_DIMENSION,
     .help = "The network has 2 to this power of nodes"},
    {"population", KW_OPTION_COUNT, AT(population), "2048", 1, 1e8,
     .help = "Messages in the network"},
    {"hot-fraction", KW_OPTION_REAL, AT(hot_fraction), "0", 0, 1,
     .help = "Share of the nodes, from the first on, that are hot spots"},
    {"hot-traffic", KW_OPTION_REAL, AT(hot_traffic), "0.5", 0, 1,
     .help = "Chance that a destination is a hot spot, if there are any"},
    {"min-length", KW_OPTION_REAL, AT(min_length), "0.5", 1e-6, 1e9,
     .help = "Least time that a message takes on a link"},
    {"max-length", KW_OPTION_REAL, AT(max_length), "1.5", 1e-6, 1e9,
     .help = "Greatest time that a message takes on a link"},
    {"grain", KW_OPTION_DURATION, AT(grain), "0s", .help = "Computation added to each event"},
    {0},
};

static void hypercube_setup(kw_setup *setup, void *params)
{
    struct hypercube *cube = params;
    cube->nodes = UINT32_C(1) << cube->dimension;
    cube->hot_nodes = (uint32_t)ceil(cube->hot_fraction * cube->nodes);
    if (cube->min_length > cube->max_length)
        kw_refuse(setup, "--min-length must not exceed --max-length");
    else if (cube->hot_nodes == cube->nodes)
        kw_refuse(setup, "--hot-fraction makes all %" PRIu32 " nodes hot; give 0 for even traffic",
                  cube->nodes);
    kw_declare_lps(setup, cube->nodes);
    /* The lookahead is just under the least message length as a float. A send's delay is a
     * difference of two times, so it can round to slightly less than the length. */
    kw_declare_lookahead(setup, nextafterf((float)cube->min_length, 0));
    kw_declare_parallel_init(setup);
    /* Every field has eight bytes, so there is no padding. */
    kw_declare_state(setup, sizeof(struct node) + cube->dimension * sizeof(double));
    kw_declare_payload(setup, sizeof(struct message));
}

static uint32_t draw_destination(const struct hypercube *cube, kw_rng *rng, uint32_t here)
{
    const uint32_t hot = cube->hot_nodes, cold = cube->nodes - hot;
    bool to_hot = hot > 0 && kw_random_uniform(rng) < cube->hot_traffic;
    /* A node never sends to itself. So the only hot node must send to a cold one, and the only cold
     * node to a hot one. */
    if ((here < hot ? hot : cold) == 1)
        to_hot = here >= hot;
    return to_hot ? draw_other(rng, 0, hot, here) : draw_other(rng, hot, cold, here);
}

static struct message new_trip(kw_context *context)
{
    const struct hypercube *cube = context->params;
    const uint32_t destination = draw_destination(cube, context->rng, context->lp);
    const double excess = (cube->max_length - cube->min_length) * kw_random_uniform(context->rng);
    return (struct message){.injected = context->now,
                            .length = (float)(cube->min_length + excess),
                            .destination = destination & ((1U << MAX_DIMENSION) - 1)};
}

/* Sends a message over its next link. A link serves messages in order of arrival, so the departure
 * time is known at once, and a hop needs only one event. */
static void forward(kw_context *context, struct message message)
{
    struct node *node = context->state;
    const int link = __builtin_ctz(context->lp ^ message.destination);
    double *free_at = &node->link_free_at[link];
    *free_at = (*free_at > context->now ? *free_at : context->now) + message.length;
    message.hops++;
    kw_send(context, context->lp ^ (1U << link), *free_at - context->now, &message, sizeof message);
}

static void hypercube_init(kw_context *context)
{
    const struct hypercube *cube = context->params;
    for (uint64_t i = context->lp; i < cube->population; i += cube->nodes)
        forward(context, new_trip(context));
}

static void hypercube_event(kw_context *context)
{
    const struct hypercube *cube = context->params;
    struct message message = *(const struct message *)context->payload;
    if (cube->grain > 0)
        kw_work(context, cube->grain);
    if (message.destination == context->lp) {
        struct node *node = context->state;
        node->delivered++;
        node->hops += message.hops;
        node->latency += context->now - message.injected;
        message = new_trip(context);
    }
    forward(context, message);
}

static void hypercube_finish(kw_report *report, const void *params)
{
    const struct hypercube *cube = params;
    uint64_t delivered = 0, hops = 0, to_hot = 0;
    double latency = 0;
    for (uint32_t lp = 0; lp < cube->nodes; lp++) {
        const struct node *node = kw_final_state(report, lp);
        delivered += node->delivered;
        hops += node->hops;
        latency += node->latency;
        to_hot += lp < cube->hot_nodes ? node->delivered : 0;
    }
    const double trips = (double)delivered;
    kw_report_count(report, "delivered", delivered);
    kw_report_real(report, "mean_hops", (double)hops / trips);
    kw_report_real(report, "mean_latency", latency / trips);
    kw_report_real(report, "throughput", trips / kw_final_time(report));
    kw_report_count(report, "hot_nodes", cube->hot_nodes);
    kw_report_real(report, "hot_share", (double)to_hot / trips);
}

const kw_model hypercube_model = {
    .name = "hypercube",
    .summary = "A fixed population of messages is routed through a hypercube",
    .options = options,
    .params_size = sizeof(struct hypercube),
    .default_end = 5000,
    .setup = hypercube_setup,
    .init = hypercube_init,
    .event = hypercube_event,
    .finish = hypercube_finish,
};
