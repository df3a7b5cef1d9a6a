/* The wiring of the tree, and credit flow control on its links. */
#include "workloads/fattree/network.h"

/* A link's delays vary at random by this fraction. That is too little to matter to the network, but
 * keeps events from having equal times. */
static const double jitter = 0.01;

struct plug {
    uint32_t lp, port;
};

/* Returns the LP and the port at the other end of a link. The lower half of a router's ports lead
 * down the tree, except that all of a core router's do, one to each pod. */
static struct plug far_end(const struct fattree *tree, uint32_t lp, uint32_t port)
{
    const uint32_t half = tree->half;
    if (lp < tree->terminals)
        return (struct plug){tree->terminals + lp / half, lp % half};
    if (lp >= tree->first_core) {
        const uint32_t core = lp - tree->first_core;
        return (struct plug){tree->first_aggregation + port * half + core / half,
                             half + core % half};
    }
    const bool edge = lp < tree->first_aggregation;
    const uint32_t index = lp - (edge ? tree->terminals : tree->first_aggregation);
    const uint32_t pod = index / half, place = index % half;
    if (edge && port < half)
        return (struct plug){index * half + port, 0};
    if (edge)
        return (struct plug){tree->first_aggregation + pod * half + port - half, place};
    if (port < half)
        return (struct plug){tree->terminals + pod * half + port, half + place};
    return (struct plug){tree->first_core + place * half + port - half, pod};
}

static double vary(kw_context *context, double delay)
{
    return delay * (1 + jitter * (2 * kw_random_uniform(context->rng) - 1));
}

double fattree_least_delay(const struct fattree *tree)
{
    return tree->latency * (1 - jitter);
}

/* Returns the byte that fills a packet's body. The body can be made again from the header, so a
 * queue need keep only headers. */
static uint8_t filling(const struct header *header)
{
    return (uint8_t)((header->source + header->sequence) | 1);
}

void fattree_transmit(kw_context *context, struct link *link, uint32_t port, struct header packet)
{
    const struct fattree *tree = context->params;
    const struct plug to = far_end(tree, context->lp, port);
    const size_t size = sizeof packet + packet.bytes;
    const double on_wire = vary(context, (double)size / tree->bandwidth);
    link->credits--;
    link->busy = true;

    struct message message;
    message.header = packet;
    message.header.port = (uint8_t)to.port;
    message.header.hops++;
    memset(message.body, filling(&packet), packet.bytes);
    kw_send(context, to.lp, on_wire + tree->latency, &message, size);

    const struct header idle = {.kind = LINK_IDLE, .port = (uint8_t)port};
    kw_send(context, context->lp, on_wire, &idle, sizeof idle);
}

void fattree_return_credit(kw_context *context, uint32_t port)
{
    const struct fattree *tree = context->params;
    const struct plug to = far_end(tree, context->lp, port);
    const struct header credit = {.kind = CREDIT, .port = (uint8_t)to.port};
    kw_send(context, to.lp, vary(context, tree->latency), &credit, sizeof credit);
}

bool fattree_update_link(kw_context *context, struct link *link)
{
    const struct fattree *tree = context->params;
    const struct header *header = context->payload;
    if (header->kind == LINK_IDLE) {
        link->busy = false;
    } else if (link->credits < tree->credits) {
        link->credits++;
    } else {
        kw_fail(context, "port %d got more credits than it spent", header->port);
        return false;
    }
    return true;
}

bool fattree_check_body(kw_context *context)
{
    const struct message *message = context->payload;
    const size_t bytes = message->header.bytes;
    /* Comparing the body with itself, shifted by one byte, checks that all its bytes are equal. */
    const bool intact = context->payload_size == sizeof message->header + bytes &&
                        (bytes == 0 || (message->body[0] == filling(&message->header) &&
                                        memcmp(message->body, message->body + 1, bytes - 1) == 0));
    if (!intact)
        kw_fail(context, "a packet of %zu bytes arrived damaged", bytes);
    return intact;
}
