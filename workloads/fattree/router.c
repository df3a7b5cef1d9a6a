/* A store-and-forward router with a FIFO queue at each output. */
#include "workloads/fattree/network.h"

/* A router's state is one of these structs for each port, followed by each port's queue, which is a
 * ring of `depth` headers. */
struct output {
    struct link link;
    uint32_t first, count;
};

size_t fattree_router_size(const struct fattree *tree)
{
    return tree->ports * (sizeof(struct output) + tree->depth * sizeof(struct header));
}

static struct header *queued(kw_context *context, uint32_t port, uint32_t position)
{
    const struct fattree *tree = context->params;
    struct output *outputs = context->state;
    struct header *rings = (struct header *)(outputs + tree->ports);
    return &rings[port * tree->depth + (outputs[port].first + position) % tree->depth];
}

/* Returns the port for a packet: the one that leads down to its destination if that is below this
 * router, and otherwise a random port that leads up. */
static uint32_t route(kw_context *context, uint32_t destination)
{
    const struct fattree *tree = context->params;
    const uint32_t half = tree->half, edge = destination / half, pod = edge / half;
    if (context->lp >= tree->first_core)
        return pod;
    if (context->lp == tree->terminals + edge)
        return destination % half;
    if (context->lp >= tree->first_aggregation &&
        (context->lp - tree->first_aggregation) / half == pod)
        return edge % half;
    return half + kw_random_below(context->rng, half);
}

static bool enqueue(kw_context *context, struct output *output, uint32_t port)
{
    const struct fattree *tree = context->params;
    if (output->count == tree->depth) {
        kw_fail(context, "the queue of port %u is full", port);
        return false;
    }
    if (!fattree_check_body(context))
        return false;
    struct header *last = queued(context, port, output->count++);
    KW_TOUCH(context, *last);
    *last = *(const struct header *)context->payload;
    return true;
}

void fattree_router_init(kw_context *context)
{
    const struct fattree *tree = context->params;
    struct output *outputs = context->state;
    for (uint32_t port = 0; port < tree->ports; port++)
        outputs[port].link.credits = (uint32_t)tree->credits;
}

void fattree_router_event(kw_context *context)
{
    const struct fattree *tree = context->params;
    const struct header *header = context->payload;
    const bool is_packet = header->kind == DATA || header->kind == ACK;
    const uint32_t port = is_packet ? route(context, header->destination) : header->port;
    struct output *output = (struct output *)context->state + port;
    KW_TOUCH(context, *output);
    const bool taken =
        is_packet ? enqueue(context, output, port) : fattree_update_link(context, &output->link);
    if (!taken || output->count == 0 || !link_is_ready(&output->link))
        return;
    const struct header packet = *queued(context, port, 0);
    output->first = (output->first + 1) % tree->depth;
    output->count--;
    fattree_transmit(context, &output->link, port, packet);
    fattree_return_credit(context, packet.port);
}
