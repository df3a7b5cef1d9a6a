/* Lock-free channels between threads, one for each ordered pair of PEs.
 *
 * A channel is a chain of segments of slots, which is allocated on first use. Each slot shows by
 * itself whether it is filled, so a batch costs the receiver only the cache lines that hold the
 * messages. */
#pragma once

#include "base/escape.h"
#include "kernel/protocol/transport.h"

struct channels {
    uint32_t count;
    size_t segment_slots;
    /* The length of each PE's row in the tables below, padded so that no two PEs share a cache
     * line. */
    size_t row;
    /* The head of each channel, indexed [to][from]. It is one slot, which links to the first
     * segment. */
    struct slot *heads;
    /* The senders' positions, indexed [from][to]. Each row is private to its sender. */
    struct channel_end *ins;
    /* The receivers' positions, indexed [to][from]. Each row is private to its receiver. */
    struct channel_end *outs;

    /* Each receiver has a row with a bit for each sender, which the sender sets after it sends.
     * The sender's release pairs with the acquire that clears the bit. The pointer is NULL if
     * there are so few PEs that polling every channel is cheaper. */
    _Atomic uint64_t *mail_flags;
    size_t mail_flag_row;
};

bool channels_init(struct channels *channels, uint32_t count);
void channels_destroy(struct channels *channels);

void channels_send(const struct channels *channels, uint32_t from, const struct envelope *envelopes,
                   size_t count, struct escape *escape);
size_t channels_receive(const struct channels *channels, uint32_t to, struct message *messages,
                        size_t capacity);
