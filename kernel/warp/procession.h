/* Calls the model's `commit` one event at a time, in the order of a sequential run.
 *
 * PEs collect their fossils at different moments. Each leaves copies here, and says how far it has
 * got. Whoever raises the least of those marks calls `commit` for all that is before it. So the
 * copies are those of about two GVT rounds. */
#ifndef KERNEL_WARP_PROCESSION_H
#define KERNEL_WARP_PROCESSION_H

#include "base/escape.h"
#include "kernel/model/world.h"
#include <pthread.h>

struct copies {
    char *bytes; /* of events, each with its payload and note */
    size_t count, capacity;
};

struct procession {
    const struct world *world;
    uint32_t pes;
    struct key *marks;     /* NULL if the model does not ask for order */
    pthread_mutex_t mutex; /* guards the marks and what follows */
    struct key reached;
    struct copies waiting;
};

bool procession_init(struct procession *procession, const struct world *world, uint32_t pes);
void procession_destroy(struct procession *procession);

void copies_add(struct copies *copies, const struct world *world, const struct event *event,
                struct escape *escape);

/* Takes over a PE's copies, which are all that it has before `mark`. */
void procession_join(struct procession *procession, uint32_t pe, struct copies *copies,
                     struct key mark, struct escape *escape);

#endif
