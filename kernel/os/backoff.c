#include "kernel/os/backoff.h"

#include "base/clock.h"
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    NAP_NS = 1000000,
    /* A yield that takes SLOW_YIELD_NS gave another program a whole time slice. A sleeping
     * thread gets the core back sooner, so the thread then sleeps instead of yielding for
     * NO_YIELD_NS. */
    SLOW_YIELD_NS = 1000000,
    NO_YIELD_NS = 20000000
};

void sleepers_wake_all(struct sleepers *sleepers)
{
    atomic_fetch_add(&sleepers->wakeups, 1);
    syscall(SYS_futex, &sleepers->wakeups, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

static void sleep_briefly(struct backoff *backoff)
{
    struct sleepers *sleepers = backoff->sleepers;
    if (backoff->counted_as_sleeper) {
        const struct timespec nap = {.tv_nsec = NAP_NS};
        syscall(SYS_futex, &sleepers->wakeups, FUTEX_WAIT_PRIVATE, backoff->wakeups_seen, &nap,
                NULL, 0);
    } else {
        backoff->counted_as_sleeper = true;
        atomic_fetch_add(&sleepers->count, 1);
    }
    backoff->wakeups_seen = atomic_load(&sleepers->wakeups);
}

void backoff_wait(struct backoff *backoff)
{
    const uint64_t now = clock_nanoseconds();
    backoff->since = backoff->since ? backoff->since : now;
    if (now - backoff->since > AWAKE_NS || now < backoff->no_yield_until) {
        sleep_briefly(backoff);
    } else if (backoff->cores_shared) {
        sched_yield();
        const uint64_t back = clock_nanoseconds();
        if (back - now > SLOW_YIELD_NS)
            backoff->no_yield_until = back + NO_YIELD_NS;
    } else {
        cpu_relax();
    }
}
