/* A lock for sections of a few dozen nanoseconds, where sleeping would cost far more. */
#pragma once

#include "base/cpu.h"
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct spinlock {
    atomic_bool held; /* The acquire in spinlock_lock pairs with the release in spinlock_unlock. */
    /* On the virtual engine, the lock is busy between these two modelled times, and the PE with
     * this contention took it last. */
    double busy_from, free_at;
    const struct contention *last;
    uint64_t taken; /* How often the lock has been taken. The lock guards this count. */
};

/* What locks have cost one PE. `waits` counts the locks that it found held. On the virtual engine,
 * `owed` is the modelled time spent on locks since `step_began`. */
struct contention {
    double price; /* The modelled seconds to take a lock, or 0 on the threads engine. */
    double step_began, owed;
    uint64_t waits;
    bool only_transfers; /* A lock is free of charge to the PE that took it last. */
};

/* Charges a virtual PE for a lock, and returns whether it had to wait. Another PE's step may have
 * run ahead in modelled time, so the lock may have been free before its latest busy spell. */
static inline bool spinlock_charge(struct spinlock *lock, struct contention *contention,
                                   double price)
{
    const bool at_hand = contention->only_transfers && lock->last == contention;
    lock->last = contention;
    const double now = contention->step_began + contention->owed;
    if (at_hand || now + price <= lock->busy_from) {
        contention->owed += at_hand ? 0 : price;
        return false;
    }
    const bool waits = lock->free_at > now;
    lock->busy_from = waits ? lock->busy_from : now;
    lock->free_at = MAX(lock->free_at, now) + price;
    contention->owed = lock->free_at - contention->step_began;
    return waits;
}

/* Takes a lock whose modelled cost is `price` seconds, in place of the PE's usual price. */
static inline void spinlock_lock_at_price(struct spinlock *lock, struct contention *contention,
                                          double price)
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
    lock->taken++;
    if (unlikely(price > 0))
        waited = spinlock_charge(lock, contention, price);
    contention->waits += waited;
}

static inline void spinlock_lock(struct spinlock *lock, struct contention *contention)
{
    spinlock_lock_at_price(lock, contention, contention->price);
}

static inline void spinlock_unlock(struct spinlock *lock)
{
    atomic_store_explicit(&lock->held, false, memory_order_release);
}
