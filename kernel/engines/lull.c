#include "kernel/engines/lull.h"

#include "base/clock.h"
#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    AWAKE_NS = 200000, /* a few times what it costs to be woken */
    NAP_NS = 1000000,
    /* A yield this long went to another program for a whole time slice. Sleepers get the core back
     * sooner, so sleep instead for a while. */
    SLOW_YIELD_NS = 1000000,
    NO_YIELD_NS = 20000000
};

void bell_wake_all(struct bell *bell)
{
    atomic_fetch_add(&bell->rings, 1);
    syscall(SYS_futex, &bell->rings, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
}

static void doze(struct lull *lull)
{
    struct bell *bell = lull->bell;
    if (lull->drowsy) {
        const struct timespec nap = {.tv_nsec = NAP_NS};
        syscall(SYS_futex, &bell->rings, FUTEX_WAIT_PRIVATE, lull->rings_heard, &nap, NULL, 0);
    } else {
        lull->drowsy = true;
        atomic_fetch_add(&bell->sleepers, 1);
    }
    lull->rings_heard = atomic_load(&bell->rings);
}

void lull_pass(struct lull *lull)
{
    const uint64_t now = clock_nanoseconds();
    lull->since = lull->since ? lull->since : now;
    if (now - lull->since > AWAKE_NS || now < lull->no_yield_until) {
        doze(lull);
    } else if (lull->cores_shared) {
        sched_yield();
        const uint64_t back = clock_nanoseconds();
        if (back - now > SLOW_YIELD_NS)
            lull->no_yield_until = back + NO_YIELD_NS;
    } else {
        cpu_relax();
    }
}
