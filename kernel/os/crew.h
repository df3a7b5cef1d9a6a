/* Threads that are kept for a whole run. Each does the same job whenever it is told to, and is
 * parked in between, when it uses no CPU time. Only one thread may call these functions. */
#pragma once

#include "kernel/os/stacks.h"

typedef void crew_job(void *user, uint32_t index);

struct crew {
    crew_job *job;
    void *user;
    struct stacks stacks;
    struct crew_member *members;
    uint32_t size; /* The number of threads that exist. */
};

/* Makes room for `most` threads, but starts none. Returns false if memory runs out. */
bool crew_init(struct crew *crew, uint32_t most, crew_job *job, void *user);
/* Ends all threads. It may also be called on a zeroed crew. */
void crew_destroy(struct crew *crew);

/* Has the first `count` threads do the job once each, and creates any that do not yet exist. If one
 * cannot be created, it returns false and none does the job. The job itself must tell the caller
 * when it is done. */
bool crew_start(struct crew *crew, uint32_t count);

/* Ends all but the first `count` threads, which frees their stacks. Their jobs must be done. */
void crew_shrink(struct crew *crew, uint32_t count);
