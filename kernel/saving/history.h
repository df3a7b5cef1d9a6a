/* An LP's *history* is its committed events back to its last state copy, which periodic saving
 * keeps in order to coast forward. It counts as present memory.
 *
 * The first of these events holds the copy, and keeps its buffer. Later ones are packed into a
 * *bundle*, so that their buffers are freed while still in the cache. A bundle is a few large
 * blocks, and hangs from the event that comes before it. An event that cannot be packed stays as it
 * is, linked by `previous`, and may get a bundle of its own. */
#pragma once

#include "kernel/warp/pe.h"

/* Counts memory as part of the PE's histories, or no longer if the amount is negative. */
static inline void history_count(struct pe *pe, struct amount amount)
{
    amount_add(&pe->saving.history, amount);
    protocol_keep(&pe->protocol, amount);
}

/* Packs what it can of a history that `last` has just joined, and so may free `last`. */
void history_pack(struct pe *pe, struct lp *lp, struct event *last);

/* Runs an event again, and then the events in its bundle. Returns how many events that was. */
uint64_t history_replay(struct pe *pe, struct lp *lp, const struct event *event);

/* Frees a committed event, which may be NULL, and all of the LP's history before it. */
void history_free(struct pe *pe, const struct lp *lp, struct event *event);
