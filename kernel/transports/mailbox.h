/* The messages on their way to one virtual PE, in order of arrival. */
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

struct mailbox {
    struct delivery *deliveries;
    size_t first, end, capacity;
    /* The latest arrival time in each lane. No message overtakes another in its lane, which
     * keeps each sender's messages in order. Senders share lanes, since a lane for each pair
     * would take memory quadratic in the PEs. */
    double lane_arrivals[MAILBOX_LANES];
};

void mailbox_add(struct mailbox *mailbox, uint32_t from, struct delivery delivery,
                 struct escape *escape);

static inline double mailbox_next_arrival(const struct mailbox *mailbox)
{
    return mailbox->first < mailbox->end ? mailbox->deliveries[mailbox->first].arrival : INFINITY;
}
