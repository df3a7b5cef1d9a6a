/* The commit queue calls the model's `commit` one event at a time, in the order of a sequential
 * run.
 *
 * PEs collect their fossils at different moments. Each leaves copies of its committed events here,
 * with a *mark*: the key up to which it has committed. The PE that raises the least mark calls
 * `commit` for all copies before that mark. So the queue holds about two GVT rounds of events. */
#pragma once

#include "base/escape.h"
#include "kernel/model/context.h"
#include "kernel/pending/sort.h"
#include <pthread.h>

struct commit_queue {
    const struct world *world;
    uint32_t pes;
    /* Each PE's mark. The array is NULL if the model does not ask for ordered commits. */
    struct key *marks;
    pthread_mutex_t mutex; /* The mutex guards the marks and all the fields below. */
    /* The model has been shown every event before this key. */
    struct key reached;
    bool failed; /* Whether memory ran out, so that some copies are lost. */
    /* `waiting` holds the copies, each an event with its payload and its note. `spare` is scratch
     * space for those that must wait longer. */
    struct bytes waiting, spare;
    struct sorter sorter;
    struct entry *due;
    size_t due_capacity;
};

bool commit_queue_init(struct commit_queue *commit_queue, const struct world *world, uint32_t pes);
/* Says that only the first `pes` PEs will add to the queue. Call it between legs, when the queue is
 * empty. */
void commit_queue_restart(struct commit_queue *commit_queue, uint32_t pes);
/* Frees the queue's tables, which grow again on demand. The run must be at rest. */
void commit_queue_shrink(struct commit_queue *commit_queue);
void commit_queue_destroy(struct commit_queue *commit_queue);

void copies_add(struct bytes *copies, const struct world *world, const struct event *event,
                const void *note, struct escape *escape);

/* Moves a PE's copies into the queue, and calls `commit` for any that are now due. The PE must have
 * no other event before `mark` left to add. */
void commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct bytes *copies,
                      struct key mark, struct context *context);
