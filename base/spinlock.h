/* A lock for sections of a few dozen nanoseconds, where sleeping would cost far more. */
#pragma once

#include "base/cpu.h"
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct spinlock {
    atomic_bool held; /* The acquire in spinlock_lock pairs with the release in spinlock_unlock. */
    double free_at;   /* On the virtual engine, the modelled time at which the lock becomes free. */
};

/* What locks have cost one PE. `waits` counts the locks that it found held. On the virtual engine,
 * `owed` is the modelled time spent on locks since `step_began`. */
struct contention {
    double price; /* The modelled seconds to take a lock, or 0 on the threads engine. */
    double step_began, owed;
    uint64_t waits;
};

static inline void spinlock_lock(struct spinlock *lock, struct contention *contention)
{
    enum {
        SPINS_BEFORE_YIELD = 256 /* After this many spins, the holder has probably lost its core. */
    };
    uint32_t spins = 0;
    bool waited = false;
    while (atomic_exchange_explicit(&lock->held, true, memory_order_acquire)) {
        waited = true;
        while (atomic_load_explicit(&lock->held, memory_order_relaxed)) {
            if (++spins > SPINS_BEFORE_YIELD)
                sched_yield();
            cpu_relax();
        }
    }
    if (unlikely(contention->price > 0)) {
        waited = lock->free_at > contention->step_began + contention->owed;
        lock->free_at =
            MAX(lock->free_at, contention->step_began + contention->owed) + contention->price;
        contention->owed = lock->free_at - contention->step_began;
    }
    contention->waits += waited;
}

static inline void spinlock_unlock(struct spinlock *lock)
{
    atomic_store_explicit(&lock->held, false, memory_order_release);
}
