/* Lets each PE's thread sleep until there is news of a kind that it waits for.
 *
 * A thread first says what it listens for, then looks once more for work, and only then sleeps.
 * Those who bring news use no memory fence, which would slow every send. So news that comes just as
 * a thread begins to listen can be missed, and its first sleep must be short. */
#pragma once

#include "base/cpu.h"
#include "kernel/plan.h"
#include <stdatomic.h>

enum wake_reason {
    WAKE_FOR_ROUND, /* A GVT round or a pause has moved on, or the run is to stop. */
    WAKE_FOR_MAIL,
    WAKE_FOR_BUFFERS,
    WAKE_REASONS
};

/* A zeroed struct has no sleepers. */
struct sleepers {
    uint32_t count; /* The number of threads in this leg. */
    /* How many threads listen for each reason. The counts order no other memory. */
    _Atomic uint32_t listeners[WAKE_REASONS];
    /* The first thread that the latest news of a round has yet to reach. The release that resets it
     * pairs with the acquire by which a thread takes on some of the waking. */
    OWN_LINE _Atomic uint32_t next_for_round;
    /* Where the next search for a thread that wants buffers begins. It orders no other memory. */
    _Atomic uint32_t next_for_buffers;
    /* Each thread's futex. It has a bit for each reason that the thread listens for, and one more
     * if it is asleep. The thread sets it. Whoever wakes the thread clears it, with a release that
     * pairs with the thread's acquire when it listens again. */
    OWN_LINE _Atomic uint32_t words[MAX_PES];
};

/* Prepares for a leg of `count` threads. No thread may be listening. */
void sleepers_restart(struct sleepers *sleepers, uint32_t count);

/* Changes what a thread listens for from one set of reasons to another. A set has the bit
 * `1 << reason` for each member, and is 0 for a thread that is busy. */
void sleepers_listen(struct sleepers *sleepers, uint32_t thread, uint32_t former, uint32_t reasons);

/* Sleeps for at most `nanoseconds`, which must be under a second. Returns true if news has come
 * since the thread began to listen for `reasons`. It must then call sleepers_listen again. */
bool sleepers_sleep(struct sleepers *sleepers, uint32_t thread, uint32_t reasons, long nanoseconds);

/* Whether anybody listens for the reason. If not, the functions below need not be called. */
static inline bool sleepers_want(const struct sleepers *sleepers, enum wake_reason reason)
{
    return atomic_load_explicit(&sleepers->listeners[reason], memory_order_relaxed) > 0;
}

void sleepers_wake_for_mail(struct sleepers *sleepers, uint32_t thread);

/* Wakes every thread. Those that are woken help to wake the rest. */
void sleepers_wake_for_round(struct sleepers *sleepers);

/* Wakes at most two of the threads that want buffers, taking them in turn. */
void sleepers_wake_for_buffers(struct sleepers *sleepers);
