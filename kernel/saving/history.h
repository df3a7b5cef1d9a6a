/* An LP's *history* is its committed events back to its last state copy, which periodic saving
 * keeps in order to coast forward. It counts as present memory, like the events that are pending at
 * GVT.
 *
 * The first of these events holds the copy, and keeps its buffer. Later ones are packed into a
 * *bundle*, so that their buffers are freed while still in the cache. A bundle is a few large
 * blocks, and hangs from the event that comes before it. An event that cannot be packed stays as it
 * is, linked by `previous`, and may get a bundle of its own. */
#pragma once

#include "kernel/warp/pe.h"

/* Adds `amount`, which may be negative, to the memory that the PE's histories are counted as
 * holding. */
static inline void history_count(struct pe *pe, struct amount amount)
{
    amount_add(&pe->saving.history, amount);
    protocol_keep(&pe->protocol, amount);
}

/* Call this when the event `last` has joined its LP's history. It packs the newest events of the
 * history into a compact form where it can, and so may free `last`. */
void history_pack(struct pe *pe, struct lp *lp, struct event *last);

/* Runs an event again, and then the later events that are packed with it. Returns how many events
 * it ran. */
uint64_t history_replay(struct pe *pe, struct lp *lp, const struct event *event);

/* Frees a committed event, which may be NULL, and all of the LP's history before it. */
void history_free(struct pe *pe, const struct lp *lp, struct event *event);
