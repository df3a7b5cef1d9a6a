/* What the terminals and routers of the fat tree share. Times are in nanoseconds.
 * The LPs are the terminals, then the edge, aggregation and core routers. */
#pragma once

#include <kneewarp/model.h>

enum {
    SMALL_BYTES = 64,   /* of a small packet's body: a cache line */
    LARGE_BYTES = 4096, /* of a large packet's body: a page */
    WINDOW = 8,   /* unacknowledged packets a terminal may have: about two round trips' worth */
    OWED_ACKS = 8 /* acknowledgements a terminal can hold back: one sender's window */
};

struct fattree {
    uint64_t ports, credits, packets;
    double gap, large, latency, bandwidth, timeout;
    bool keep_timers;
    /* Worked out in setup. */
    uint32_t half, terminals, first_aggregation, first_core, lps;
    uint32_t depth; /* of an output queue, in packets: all that the inputs have credit for */
};

enum kind {
    DATA,
    ACK,
    CREDIT,
    LINK_IDLE,
    GENERATE,
    TIMEOUT
};

/* Every message starts with this, and only DATA has more. */
struct header {
    uint64_t sequence;
    uint32_t source, destination;
    uint16_t bytes, hops;
    uint16_t slot; /* in the window of the terminal that sent the data */
    uint8_t kind;
    uint8_t port; /* at the receiver */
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
    SLOT_DUE, /* waits for the link */
    SLOT_SENT /* its timer is running */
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
    uint64_t admitted; /* to the window; the rest of those generated are the backlog */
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

/* Returns the least time that anything takes to cross a link, which is that of a quick credit. */
double fattree_least_delay(const struct fattree *tree);

/* Puts a packet on a link that is ready. */
void fattree_transmit(kw_context *context, struct link *link, uint32_t port, struct header packet);
/* Tells the sender on `port` that one of its packets has left our buffers. */
void fattree_return_credit(kw_context *context, uint32_t port);

/* These take in the event's message. They return false after a model error. */
bool fattree_update_link(kw_context *context, struct link *link);
bool fattree_check_body(kw_context *context);
