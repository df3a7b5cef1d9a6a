/* Calls the model's `commit` one event at a time, in the order of a sequential run.
 *
 * PEs collect their fossils at different moments. Each leaves copies here, and says how far it has
 * got. Whoever raises the least of those marks calls `commit` for all that is before it. So the
 * copies are those of about two GVT rounds. */
#pragma once

#include "base/escape.h"
#include "kernel/model/world.h"
#include <pthread.h>

struct copies {
    char *bytes; /* of events, each with its payload and note */
    size_t count, capacity;
};

struct commit_queue {
    const struct world *world;
    uint32_t pes;
    struct key *marks;     /* NULL if the model does not ask for order */
    pthread_mutex_t mutex; /* guards the marks and what follows */
    struct key reached;
    struct copies waiting;
};

bool commit_queue_init(struct commit_queue *commit_queue, const struct world *world, uint32_t pes);
void commit_queue_destroy(struct commit_queue *commit_queue);

void copies_add(struct copies *copies, const struct world *world, const struct event *event,
                struct escape *escape);

/* Takes over a PE's copies, which are all that it has before `mark`. */
void commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct copies *copies,
                      struct key mark, struct escape *escape);
