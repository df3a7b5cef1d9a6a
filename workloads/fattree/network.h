/* What the terminals and routers of the fat tree share. Times are in nanoseconds.
 * The LPs are the terminals, then the edge, aggregation and core routers. */
#pragma once

#include <kneewarp/model.h>

enum {
    SMALL_BYTES = 64,   /* The body of a small packet is the size of a cache line. */
    LARGE_BYTES = 4096, /* The body of a large packet is the size of a page. */
    /* The most unacknowledged packets that a terminal may have, which is about two round trips'
     * worth. */
    WINDOW = 8,
    /* The most acknowledgements that a terminal can have waiting to be sent. That is enough for one
     * sender's window. */
    OWED_ACKS = 8
};

struct fattree {
    uint64_t ports, credits, packets;
    double gap, large, latency, bandwidth, timeout;
    bool keep_timers;
    /* The remaining fields are worked out by `setup`. */
    uint32_t half, terminals, first_aggregation, first_core, lps;
    /* The packets that an output queue can hold, which is all that the router's inputs have credit
     * for. */
    uint32_t depth;
};

enum kind {
    DATA,
    ACK,
    CREDIT,
    LINK_IDLE,
    GENERATE,
    TIMEOUT
};

/* Every message starts with this header, and only a DATA message has a body after it. */
struct header {
    uint64_t sequence;
    uint32_t source, destination;
    uint16_t bytes, hops;
    uint16_t slot; /* The packet's place in the window of the terminal that sent the data. */
    uint8_t kind;
    uint8_t port; /* The port at which the message arrives. */
};

struct message {
    struct header header;
    uint8_t body[LARGE_BYTES];
};

/* The sending side of a link. */
struct link {
    uint32_t credits, busy;
};

enum slot_status {
    SLOT_FREE,
    SLOT_DUE, /* The packet is waiting for the link, to be sent again. */
    SLOT_SENT /* The packet has been sent, and its timer is running. */
};

struct slot {
    double opened;
    uint64_t sequence;
    kw_timer timer;
    uint32_t destination;
    uint16_t bytes, status;
};

struct tally {
    uint64_t generated, transmitted, timeouts, acknowledged, duplicate_acks;
    uint64_t received, dropped, bytes, hops;
    double round_trips;
};

struct terminal {
    struct tally tally;
    /* The number of packets that have entered the window. The rest of those generated are still
     * waiting. */
    uint64_t admitted;
    struct link link;
    uint32_t first_ack, ack_count;
    struct slot window[WINDOW];
    struct header acks[OWED_ACKS];
};

_Static_assert(sizeof(struct header) == 24 && sizeof(struct slot) == 32, "no padding");

void fattree_terminal_init(kw_context *context);
void fattree_terminal_event(kw_context *context);

size_t fattree_router_size(const struct fattree *tree);
void fattree_router_init(kw_context *context);
void fattree_router_event(kw_context *context);

static inline bool link_is_ready(const struct link *link)
{
    return link->credits > 0 && !link->busy;
}

/* Returns the least time that any message takes to cross a link, which is the shortest delay of a
 * credit. */
double fattree_least_delay(const struct fattree *tree);

/* Puts a packet on a link that is ready. */
void fattree_transmit(kw_context *context, struct link *link, uint32_t port, struct header packet);
/* Tells the sender on `port` that one of its packets has left our buffers. */
void fattree_return_credit(kw_context *context, uint32_t port);

/* fattree_update_link handles a CREDIT or LINK_IDLE message, and fattree_check_body checks that a
 * packet arrived intact. Both return false after raising a model error. */
bool fattree_update_link(kw_context *context, struct link *link);
bool fattree_check_body(kw_context *context);
