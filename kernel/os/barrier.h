/* The barrier at which threads sleep between the phases of a pause. With the tournament kind it
 * does nothing, and threads spin on the tournament's result. A tournament chooses the leader
 * under every kind, so a PE's step itself never blocks. */
#pragma once

#include "kernel/plan.h"
#include <pthread.h>
#include <stdatomic.h>

struct barrier {
    enum barrier_kind kind;
    uint32_t count;
    /* The number of the final meeting, or 0 until a thread leaves. The barrier itself orders the
     * accesses. */
    _Atomic uint64_t last_meeting;
    pthread_barrier_t native;
    pthread_mutex_t mutex; /* The mutex guards the fields below. */
    pthread_cond_t all_here;
    uint32_t here;
    uint64_t meetings;
};

/* One thread's own record of how often it has met the others, and whether the final meeting is
 * over. */
struct barrier_member {
    uint64_t meetings;
    bool over;
};

void barrier_init(struct barrier *barrier, enum barrier_kind kind, uint32_t count);
void barrier_destroy(struct barrier *barrier);
void barrier_wait(struct barrier *barrier, struct barrier_member *member);

/* Every thread of an abandoned run calls this. They all meet once more, so that none is left
 * waiting. */
void barrier_leave(struct barrier *barrier, struct barrier_member *member);
