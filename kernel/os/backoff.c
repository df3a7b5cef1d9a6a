#include "kernel/os/backoff.h"

#include "base/clock.h"
#include <sched.h>

enum {
    /* The first sleep is short, in case the thread has just missed some news. Each that passes with
     * no news doubles the next, so that many idle threads do not keep the cores busy. */
    FIRST_NAP_NS = 1000000,
    LONGEST_NAP_NS = 32000000,
    /* A yield that takes SLOW_YIELD_NS gave another program a whole time slice. A sleeping
     * thread gets the core back sooner, so the thread then sleeps instead of yielding for
     * NO_YIELD_NS. */
    SLOW_YIELD_NS = 1000000,
    NO_YIELD_NS = 20000000
};

static void listen_for(struct backoff *backoff, uint32_t reasons)
{
    sleepers_listen(backoff->sleepers, backoff->thread, backoff->reasons, reasons);
    backoff->reasons = reasons;
    backoff->nap = FIRST_NAP_NS;
}

/* There may be more buffers than this thread needs, and few threads are woken for them. So one that
 * wanted buffers passes the news on when its wait ends. */
void backoff_stop_listening(struct backoff *backoff)
{
    const bool wanted_buffers = backoff->reasons >> WAKE_FOR_BUFFERS & 1;
    listen_for(backoff, 0);
    if (wanted_buffers && sleepers_want(backoff->sleepers, WAKE_FOR_BUFFERS))
        sleepers_wake_for_buffers(backoff->sleepers);
}

/* A thread that begins to listen returns at once, so that it steps its PE before it sleeps. */
static void sleep_briefly(struct backoff *backoff, uint32_t reasons)
{
    if (reasons != backoff->reasons ||
        sleepers_sleep(backoff->sleepers, backoff->thread, reasons, backoff->nap))
        listen_for(backoff, reasons);
    else
        backoff->nap = MIN(2 * backoff->nap, LONGEST_NAP_NS);
}

void backoff_wait(struct backoff *backoff, uint32_t reasons)
{
    const uint64_t now = clock_nanoseconds();
    backoff->since = backoff->since ? backoff->since : now;
    if (now - backoff->since > AWAKE_NS || now < backoff->no_yield_until) {
        sleep_briefly(backoff, reasons);
    } else if (backoff->cores_shared) {
        sched_yield();
        const uint64_t back = clock_nanoseconds();
        if (back - now > SLOW_YIELD_NS)
            backoff->no_yield_until = back + NO_YIELD_NS;
    } else {
        cpu_relax();
    }
}
