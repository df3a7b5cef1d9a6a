/* A fingerprint of a run's answer: each LP's committed events in order, and its final state. */
#pragma once

#include "kernel/model/world.h"

/* Adds a committed event to its LP's digest. `payload` must be padded to the declared size. */
void digest_event(const struct world *world, const struct event *event, const void *payload);

/* Returns the digest of the whole run. A run that failed must leave the states out, because the
 * sequential engine cannot undo the event that failed. */
uint64_t digest_world(const struct world *world, bool with_states);

/* Returns a digest of the bytes that may be padding. digest_world leaves those bytes out. */
uint64_t digest_doubtful(const struct world *world, bool with_states);

/* Returns a digest of the LPs' heaps. The kernel does not know where a heap has padding, so any
 * padding is included. */
uint64_t digest_heaps(const struct world *world);
