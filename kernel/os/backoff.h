/* What a thread does while its PE waits: spin, give the core to a sibling, or sleep. */
#pragma once

#include "base/cpu.h"
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Shared by all threads. Neither field orders anything: a missed ring costs one short nap. */
struct sleepers {
    _Atomic uint32_t count;
    _Atomic uint32_t rings;
};

struct backoff {
    struct sleepers *sleepers;
    bool cores_shared; /* by this run's own threads */
    uint64_t since;    /* 0 when the PE is not waiting */
    uint64_t no_yield_until;
    bool drowsy; /* counted as a sleeper, and taking one last step first */
    uint32_t rings_heard;
};

void sleepers_wake_all(struct sleepers *sleepers);

/* Call after anything that a waiting PE may be waiting for. */
static inline void sleepers_wake(struct sleepers *sleepers)
{
    if (unlikely(atomic_load_explicit(&sleepers->count, memory_order_relaxed)))
        sleepers_wake_all(sleepers);
}

/* Call after each step that ends in waiting. */
void backoff_wait(struct backoff *backoff);

static inline void backoff_reset(struct backoff *backoff)
{
    backoff->since = 0;
    if (unlikely(backoff->drowsy)) {
        backoff->drowsy = false;
        atomic_fetch_sub(&backoff->sleepers->count, 1);
    }
}
