/* A lock for sections of a few dozen nanoseconds, where sleeping would cost far more. */
#pragma once

#include "base/cpu.h"
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct spinlock {
    atomic_bool held; /* the acquire in lock pairs with the release in unlock */
    double free_at;   /* in modelled time */
};

/* How often a PE has found a lock held, and what a virtual one owes for its current step's. */
struct contention {
    double price; /* of a lock; 0 on threads */
    double step_began, owed;
    uint64_t waits;
};

static inline void spinlock_lock(struct spinlock *lock, struct contention *contention)
{
    enum {
        SPINS_BEFORE_YIELD = 256
    }; /* by then the holder has probably lost its core */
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
