/* The messages on their way to one virtual PE. They are delivered in order of arrival, and those
 * that arrive together in the order in which they were added. A zeroed mailbox is empty. */
#pragma once

#include "base/escape.h"
#include "kernel/protocol/transport.h"

enum {
    MAILBOX_LANES = 8
};

struct delivery {
    struct message message;
    double departure, arrival;
};

/* A queue in which no message overtakes another, which keeps each sender's messages in order.
 * Senders share lanes, since a lane for each pair would take memory quadratic in the PEs. */
struct lane {
    struct lane_entry *entries;
    size_t first, end, capacity;
    double last_arrival;
};

struct mailbox {
    uint32_t occupied; /* A bit for each lane that holds messages. */
    /* The lane and the arrival time of the next message, if there is one. */
    uint32_t next_lane;
    double next_arrival;
    uint64_t added; /* The number of messages ever added. */
    struct lane lanes[MAILBOX_LANES];
};

void mailbox_destroy(struct mailbox *mailbox);

void mailbox_add(struct mailbox *mailbox, uint32_t from, struct delivery delivery,
                 struct escape *escape);

static inline double mailbox_next_arrival(const struct mailbox *mailbox)
{
    return mailbox->occupied ? mailbox->next_arrival : INFINITY;
}

/* Removes and returns the next message. The mailbox must not be empty. */
struct message mailbox_take(struct mailbox *mailbox);

/* Returns the time by which every message that has departed by `now` will have arrived. It is `now`
 * if they all have. */
double mailbox_all_arrived(const struct mailbox *mailbox, double now);
