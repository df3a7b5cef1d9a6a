/* Lock-free channels between threads: one for each ordered pair, made when it is first used.
 *
 * A channel is a chain of segments of slots. A slot's own word tells whether it is filled, so a
 * batch costs the receiver only the cache lines that the messages are in. */
#pragma once

#include "base/escape.h"
#include "kernel/protocol/transport.h"

struct channels {
    uint32_t count;
    size_t segment_slots;
    size_t row;               /* ends per PE, padded so that no two PEs share a line */
    struct slot *entrances;   /* [to][from]: a first segment with room only for its link */
    struct channel_end *ins;  /* [from][to], each row private to its PE */
    struct channel_end *outs; /* [to][from], likewise */

    /* [to]: a bit for each sender, set after it sends. NULL with so few PEs that looking at every
     * channel is cheaper. The sender's release pairs with the acquire that clears the bit. */
    _Atomic uint64_t *doorbells;
    size_t doorbell_row;
};

bool channels_init(struct channels *channels, uint32_t count);
void channels_destroy(struct channels *channels);

void channels_send(const struct channels *channels, uint32_t from, const struct envelope *envelopes,
                   size_t count, struct escape *escape);
size_t channels_receive(const struct channels *channels, uint32_t to, struct message *messages,
                        size_t capacity);
