/* Calls the model's `commit` one event at a time, in the order of a sequential run.
 *
 * PEs collect their fossils at different moments. Each leaves copies here, and says how far it has
 * got. Whoever raises the least of those marks calls `commit` for all that is before it. So the
 * copies are those of about two GVT rounds. */
#pragma once

#include "base/escape.h"
#include "kernel/model/context.h"
#include "kernel/pending/sort.h"
#include <pthread.h>

struct commit_queue {
    const struct world *world;
    uint32_t pes;
    struct key *marks;     /* NULL if the model does not ask for order */
    pthread_mutex_t mutex; /* guards the marks and what follows */
    struct key reached;
    bool failed;                 /* for want of memory, so that some copies are lost */
    struct bytes waiting, spare; /* copies: each an event, its payload and its note */
    struct sorter sorter;
    struct entry *due;
    size_t due_capacity;
};

bool commit_queue_init(struct commit_queue *commit_queue, const struct world *world, uint32_t pes);
/* Between legs, when it is empty: only the first `pes` will add to it. */
void commit_queue_restart(struct commit_queue *commit_queue, uint32_t pes);
/* At rest: frees its tables, which will grow again. */
void commit_queue_shrink(struct commit_queue *commit_queue);
void commit_queue_destroy(struct commit_queue *commit_queue);

void copies_add(struct bytes *copies, const struct world *world, const struct event *event,
                const void *note, struct escape *escape);

/* Takes over a PE's copies, which are all that it has before `mark`. */
void commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct bytes *copies,
                      struct key mark, struct context *context);
