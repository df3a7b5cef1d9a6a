/* Decides what a thread does while its PE waits: spin, yield the core to another PE, or sleep. */
#pragma once

#include "base/cpu.h"
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    /* A waiting thread spins or yields for this long before it sleeps. That is a few times the cost
     * of being woken. */
    AWAKE_NS = 200000
};

/* The state for waking sleeping threads, which all threads share. Neither field orders other
 * memory, since a missed wake-up costs only one short sleep. */
struct sleepers {
    _Atomic uint32_t count;
    _Atomic uint32_t wakeups;
};

struct backoff {
    struct sleepers *sleepers;
    bool cores_shared; /* Whether the run has more threads than cores. */
    uint64_t since;    /* When the wait began, in nanoseconds, or 0 if the PE is not waiting. */
    uint64_t no_yield_until;
    /* Whether the thread is counted in `sleepers->count`. Once counted, it steps its PE once more
     * before it sleeps, so as not to miss work that has just arrived. */
    bool counted_as_sleeper;
    uint32_t wakeups_seen;
};

void sleepers_wake_all(struct sleepers *sleepers);

/* Wakes any sleeping threads. Call it after doing anything that another PE may be waiting for. */
static inline void sleepers_wake(struct sleepers *sleepers)
{
    if (unlikely(atomic_load_explicit(&sleepers->count, memory_order_relaxed)))
        sleepers_wake_all(sleepers);
}

/* Spins, yields or sleeps once. Call it after each step that leaves the PE waiting. */
void backoff_wait(struct backoff *backoff);

static inline void backoff_reset(struct backoff *backoff)
{
    backoff->since = 0;
    if (unlikely(backoff->counted_as_sleeper)) {
        backoff->counted_as_sleeper = false;
        atomic_fetch_sub(&backoff->sleepers->count, 1);
    }
}
