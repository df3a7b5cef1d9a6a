/* Starts threads with as much stack as the main thread has, so that a handler that runs on the
 * other engines also runs on threads. */
#pragma once

#include "kernel/outcome.h"
#include <pthread.h>

struct stacks {
    uint64_t asked; /* The bytes that `ulimit -s` asks for, or 0 if it is unlimited. */
    uint64_t bytes; /* The next thread's stack size. It is halved when the system refuses it. */
};

typedef void *thread_fn(void *argument);

struct stacks stacks_for(uint32_t threads);

/* Returns false if the thread cannot be created even with the least stack. */
bool stacks_start_thread(struct stacks *stacks, pthread_t *thread, thread_fn *function,
                         void *argument);

/* Warns if any thread got less stack than `ulimit -s` asks for. */
void stacks_report(const struct stacks *stacks, struct outcome *outcome);
