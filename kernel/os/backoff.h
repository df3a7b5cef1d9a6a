/* Decides what a thread does while its PE waits: spin, yield the core to another PE, or sleep. */
#pragma once

#include "kernel/os/sleepers.h"

enum {
    /* A waiting thread spins or yields for this long before it sleeps. That is a few times the cost
     * of being woken. */
    AWAKE_NS = 200000
};

struct backoff {
    struct sleepers *sleepers;
    uint32_t thread;
    bool cores_shared; /* Whether the run has more threads than cores. */
    uint64_t since;    /* When the wait began, in nanoseconds, or 0 if the PE is not waiting. */
    uint64_t no_yield_until;
    uint32_t reasons; /* The set of reasons that the thread listens for. */
    long nap;         /* The most nanoseconds that its next sleep may last. */
};

/* Spins, yields or sleeps once. Call it after each step that leaves the PE waiting, with the set of
 * reasons for which it should be woken. */
void backoff_wait(struct backoff *backoff, uint32_t reasons);

void backoff_stop_listening(struct backoff *backoff);

static inline void backoff_reset(struct backoff *backoff)
{
    backoff->since = 0;
    if (unlikely(backoff->reasons))
        backoff_stop_listening(backoff);
}
