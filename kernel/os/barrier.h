/* The barrier at which threads sleep between the phases of a pause, when all PEs stop. PEs also
 * meet in a tournament tree, which never blocks and chooses the pause's leader. With `--barrier
 * tournament` that tree is all there is: this barrier does nothing, and threads spin. */
#pragma once

#include "kernel/plan.h"
#include <pthread.h>
#include <stdatomic.h>

struct barrier {
    enum barrier_kind kind;
    uint32_t count;
    /* Which meeting at the barrier is the last, or 0 until a thread calls barrier_leave. The
     * barrier itself orders the accesses. */
    _Atomic uint64_t last_meeting;
    pthread_barrier_t native;
    pthread_mutex_t mutex; /* The mutex guards the fields below. */
    pthread_cond_t all_here;
    uint32_t here;
    uint64_t meetings;
};

/* One thread's own count of its meetings at the barrier, and whether the last meeting is over. */
struct barrier_member {
    uint64_t meetings;
    bool over;
};

void barrier_init(struct barrier *barrier, enum barrier_kind kind, uint32_t count);
void barrier_destroy(struct barrier *barrier);
void barrier_wait(struct barrier *barrier, struct barrier_member *member);

/* Every thread calls this when the run is abandoned. The threads all meet once more, so that none
 * is left waiting at the barrier. */
void barrier_leave(struct barrier *barrier, struct barrier_member *member);
