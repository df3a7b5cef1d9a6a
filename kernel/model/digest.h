/* A fingerprint of a run's answer: each LP's committed events in order, and its final state. */
#pragma once

#include "kernel/model/world.h"

/* The payload has its declared size. */
void digest_event(const struct world *world, const struct event *event, const void *payload);

/* A run that failed leaves states out: the sequential engine cannot undo the event that failed. */
uint64_t digest_world(const struct world *world, bool with_states);

/* The same for the bytes that may be padding, which that leaves out. */
uint64_t digest_doubtful(const struct world *world, bool with_states);

/* And for the LPs' heaps, which have no masks. */
uint64_t digest_heaps(const struct world *world);
