/* A safe event (see safe.h) is never undone. Its sends are never cancelled, so they can cross to
 * another PE by value. A packet holds several of them back to back. The receiver then fetches a few
 * consecutive cache lines, and each event's buffer stays in its own core's cache.
 *
 * An event's charge against the memory limit travels with it. The packets themselves live only
 * until they are received, and are not charged. */
#pragma once

#include "kernel/warp/warp.h"

/* Replaces the events in the outbox by packets that each carry several of them, for any PE that is
 * to get enough. All the events must have been sent by safe events, which are never undone. */
void packets_pack(struct pe *pe);

/* Puts the events of a packet in the pending set, and frees the packet. `next` is the message that
 * follows, for prefetching, or NULL. */
void packets_unpack(struct pe *pe, const struct message *message, const struct message *next);
