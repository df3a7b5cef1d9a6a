/* A PE's trail lists the safe events (see safe.h) that it has run and that GVT has not yet passed,
 * in key order.
 *
 * Nothing can undo these events, but they count as committed only once GVT has passed them. An
 * earlier event on another PE may still end the run with an error, and the counts, the digest and
 * the model's `commit` must then stop where a sequential run's would. */
#pragma once

#include "kernel/model/context.h"
#include "kernel/protocol/state.h"

struct pe;

static inline size_t trail_length(const struct trail *trail)
{
    return trail->count - trail->first;
}

/* Returns the key of the last safe event that is not committed, or KEY_FIRST if there is none. */
static inline struct key trail_end(const struct trail *trail)
{
    return trail_length(trail) ? trail->entries[trail->count - 1].key : KEY_FIRST;
}

/* Whether the PE has so many uncommitted safe events that it should wait for GVT before it runs
 * more. */
bool trail_is_full(const struct trail *trail);

void trail_reserve(struct trail *trail, uint32_t events, struct escape *escape);

/* Copies the event whose handler has just run, so that the digest and the model can see it when it
 * commits. */
void trail_copy(struct trail *trail, const struct context *context, const struct event *event);

/* Commits the events before GVT. Call it before collecting fossils, because an LP's safe events
 * come before those of its events that are in the log. */
void trail_commit(struct pe *pe);

/* Counts the safe events that GVT never passed as rolled back. Call it when the run has ended. */
void trail_abandon(struct pe *pe);

void trail_destroy(struct trail *trail);
