#include "kernel/os/barrier.h"

void barrier_init(struct barrier *barrier, enum barrier_kind kind, uint32_t count)
{
    *barrier = (struct barrier){.kind = kind, .count = count};
    pthread_barrier_init(&barrier->native, NULL, count);
    pthread_mutex_init(&barrier->mutex, NULL);
    pthread_cond_init(&barrier->all_here, NULL);
}

void barrier_destroy(struct barrier *barrier)
{
    pthread_cond_destroy(&barrier->all_here);
    pthread_mutex_destroy(&barrier->mutex);
    pthread_barrier_destroy(&barrier->native);
}

static void wait_on_condition(struct barrier *barrier)
{
    pthread_mutex_lock(&barrier->mutex);
    const uint64_t before = barrier->meetings;
    if (++barrier->here == barrier->count) {
        barrier->here = 0;
        barrier->meetings++;
        pthread_cond_broadcast(&barrier->all_here);
    }
    while (barrier->meetings == before)
        pthread_cond_wait(&barrier->all_here, &barrier->mutex);
    pthread_mutex_unlock(&barrier->mutex);
}

void barrier_wait(struct barrier *barrier, struct barrier_member *member)
{
    if (barrier->kind == BARRIER_TOURNAMENT || member->over)
        return;
    if (barrier->kind == BARRIER_PTHREAD)
        pthread_barrier_wait(&barrier->native);
    else
        wait_on_condition(barrier);
    member->over =
        ++member->meetings == atomic_load_explicit(&barrier->last_meeting, memory_order_relaxed);
}

void barrier_leave(struct barrier *barrier, struct barrier_member *member)
{
    if (member->over)
        return;
    atomic_store_explicit(&barrier->last_meeting, member->meetings + 1, memory_order_relaxed);
    barrier_wait(barrier, member);
}
