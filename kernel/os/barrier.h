/* Where threads sleep between the phases of a pause, unless they spin on the tournament's result.
 * The leader is chosen by the tournament in any case, so that the step itself never blocks. */
#pragma once

#include "kernel/plan.h"
#include <pthread.h>
#include <stdatomic.h>

struct barrier {
    enum barrier_kind kind;
    uint32_t count;
    _Atomic uint64_t last_meeting; /* 0 until a thread gives up; the meeting itself orders it */
    pthread_barrier_t native;
    pthread_mutex_t mutex; /* guards what follows */
    pthread_cond_t all_here;
    uint32_t here;
    uint64_t meetings;
};

/* One thread's place at the barrier. */
struct attendance {
    uint64_t meetings;
    bool over;
};

void barrier_init(struct barrier *barrier, enum barrier_kind kind, uint32_t count);
void barrier_destroy(struct barrier *barrier);
void barrier_wait(struct barrier *barrier, struct attendance *attendance);

/* For every thread of an abandoned run. They all meet once more, so that none is left waiting. */
void barrier_leave(struct barrier *barrier, struct attendance *attendance);
