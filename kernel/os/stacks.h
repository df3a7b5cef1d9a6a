/* Threads with as much stack as a handler has on the other engines. */
#pragma once

#include "kernel/outcome.h"
#include <pthread.h>

struct stacks {
    uint64_t asked; /* bytes, by `ulimit -s`; 0 if it is unlimited */
    uint64_t bytes; /* for the next thread; it falls when the system refuses */
};

typedef void *thread_fn(void *argument);

struct stacks stacks_for(uint32_t threads);

/* False if the thread cannot be made even with the least stack. */
bool stacks_start_thread(struct stacks *stacks, pthread_t *thread, thread_fn *function,
                         void *argument);

/* Warns if any thread got less than was asked. */
void stacks_report(const struct stacks *stacks, struct outcome *outcome);
