#include "kernel/os/crew.h"

#include <semaphore.h>
#include <stdlib.h>

struct crew_member {
    const struct crew *crew;
    uint32_t index;
    pthread_t thread;
    /* The thread is parked on this semaphore. A post publishes `ends` and all the job's inputs. */
    sem_t called;
    bool ends;
};

bool crew_init(struct crew *crew, uint32_t most, crew_job *job, void *user)
{
    *crew = (struct crew){.job = job,
                          .user = user,
                          .stacks = stacks_for(most),
                          .members = calloc(most, sizeof *crew->members)};
    return crew->members != NULL;
}

void crew_destroy(struct crew *crew)
{
    crew_shrink(crew, 0);
    free(crew->members);
}

static void *serve(void *argument)
{
    struct crew_member *member = argument;
    for (;;) {
        /* The wait fails only if a signal interrupts it. */
        if (sem_wait(&member->called) != 0)
            continue;
        if (member->ends)
            return NULL;
        member->crew->job(member->crew->user, member->index);
    }
}

bool crew_start(struct crew *crew, uint32_t count)
{
    for (; crew->size < count; crew->size++) {
        struct crew_member *member = &crew->members[crew->size];
        *member = (struct crew_member){.crew = crew, .index = crew->size};
        sem_init(&member->called, 0, 0);
        if (!stacks_start_thread(&crew->stacks, &member->thread, serve, member)) {
            sem_destroy(&member->called);
            return false;
        }
    }
    for (uint32_t i = 0; i < count; i++)
        sem_post(&crew->members[i].called);
    return true;
}

void crew_shrink(struct crew *crew, uint32_t count)
{
    for (uint32_t i = count; i < crew->size; i++) {
        crew->members[i].ends = true;
        sem_post(&crew->members[i].called);
    }
    for (; crew->size > count; crew->size--) {
        struct crew_member *member = &crew->members[crew->size - 1];
        pthread_join(member->thread, NULL);
        sem_destroy(&member->called);
    }
}
