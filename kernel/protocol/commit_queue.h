/* The commit queue calls the model's `commit` one event at a time, in the order of a sequential
 * run. No PE ever waits for another here.
 *
 * PEs collect their fossils at different moments. Each sorts the copies of its committed events
 * into a *parcel*, and posts it with a *mark*: the key up to which it has committed. If no PE is
 * the *teller*, the poster becomes it. The teller merges the parcels, calls `commit` for all copies
 * before the least mark, and carries on until nothing new has been posted.
 *
 * GVT cannot advance without the teller's report. So the teller soon finishes, and the queue holds
 * about two GVT rounds of events, however slow `commit` is. */
#pragma once

#include "kernel/model/context.h"
#include "kernel/protocol/parcel.h"

/* The part of the commit queue that belongs to one PE. */
struct poster {
    OWN_LINE struct parcel_store parcels;
};

struct commit_queue {
    /* An array with one entry for each of the `pe_total` PEs. It is NULL if commits need not be put
     * in order. */
    struct poster *posters;
    uint32_t pe_total;

    /* The batches of committed events (parcels) that PEs have posted and that no PE has yet taken,
     * newest first. It is NULL exactly when no PE is the *teller*, the one that calls the model's
     * `commit`. Each change both acquires and releases, which publishes the parcels, the fields
     * below and whatever `commit` wrote. */
    OWN_LINE _Atomic(struct parcel *) posted;

    /* The remaining fields belong to whichever PE is calling the model's `commit`. */
    OWN_LINE uint32_t pes;
    /* A tree that finds the least of the PEs' *marks*, the keys up to which they have committed. A
     * PE's mark is node `pes` + its index, and node i is the lesser of nodes 2i and 2i + 1. The
     * model has been shown every event before node 1. */
    struct key *marks;
    /* A binary heap of the batches that still have events to show the model, ordered by each
     * batch's next event. */
    struct cursor *heap;
    size_t heap_count, heap_capacity;
    struct bytes scratch; /* The event that is being shown to the model. */
    uint64_t steps;       /* The levels of the tree and the heap visited, as a measure of work. */
};

bool commit_queue_init(struct commit_queue *commit_queue, const struct world *world, uint32_t pes);
/* Says that only the first `pes` PEs will add to the queue. Call it while the mapping is being
 * changed, when the queue is empty. */
void commit_queue_restart(struct commit_queue *commit_queue, uint32_t pes);
/* Frees the queue's tables, which grow again on demand. No PE may be running, and the queue must be
 * empty. */
void commit_queue_shrink(struct commit_queue *commit_queue);
void commit_queue_destroy(struct commit_queue *commit_queue);

/* Moves a PE's copies of its committed events, which may be in any order, into the queue. The PE
 * must have no other event before the key `mark` left to add. Once all calls in progress have
 * returned, `commit` has been called for every event that is before all PEs' marks. Returns the
 * number of events, of any PE, that this call put in order and showed to the model. */
uint64_t commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct bytes *copies,
                          struct key mark, struct context *context);
