#include "kernel/os/sleepers.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum {
    ASLEEP = 1 << WAKE_REASONS,
    /* A thread that spreads the news of a round takes on this many others at a time. */
    WAKES_AT_ONCE = 4,
    /* News of buffers wakes this many threads. Each that can then go on passes the news on, so with
     * two it spreads as through a binary tree. */
    WAKES_FOR_BUFFERS = 2
};

void sleepers_restart(struct sleepers *sleepers, uint32_t count)
{
    sleepers->count = count;
    atomic_store_explicit(&sleepers->next_for_round, count, memory_order_relaxed);
}

void sleepers_listen(struct sleepers *sleepers, uint32_t thread, uint32_t former, uint32_t reasons)
{
    for (uint32_t reason = 0; reason < WAKE_REASONS; reason++) {
        if ((reasons & ~former) >> reason & 1)
            atomic_fetch_add(&sleepers->listeners[reason], 1);
        if ((former & ~reasons) >> reason & 1)
            atomic_fetch_sub(&sleepers->listeners[reason], 1);
    }
    atomic_exchange(&sleepers->words[thread], reasons);
}

/* Returns whether the thread was listening. Only the first to bring it news calls the system, and
 * only if it has really gone to sleep. */
static bool wake(struct sleepers *sleepers, uint32_t thread, enum wake_reason reason)
{
    _Atomic uint32_t *word = &sleepers->words[thread];
    if (!(atomic_load_explicit(word, memory_order_relaxed) >> reason & 1))
        return false;
    if (atomic_exchange_explicit(word, 0, memory_order_release) & ASLEEP)
        syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    return true;
}

static void spread_news_of_round(struct sleepers *sleepers)
{
    _Atomic uint32_t *next = &sleepers->next_for_round;
    const uint32_t count = sleepers->count;
    while (atomic_load_explicit(next, memory_order_relaxed) < count) {
        const uint32_t first = atomic_fetch_add_explicit(next, WAKES_AT_ONCE, memory_order_acquire);
        for (uint32_t thread = first; thread < MIN(first + WAKES_AT_ONCE, count); thread++)
            wake(sleepers, thread, WAKE_FOR_ROUND);
    }
}

bool sleepers_sleep(struct sleepers *sleepers, uint32_t thread, uint32_t reasons, long nanoseconds)
{
    _Atomic uint32_t *word = &sleepers->words[thread];
    uint32_t expected = reasons;
    if (!atomic_compare_exchange_strong(word, &expected, reasons | ASLEEP))
        return true;
    const struct timespec most = {.tv_nsec = nanoseconds};
    syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, reasons | ASLEEP, &most, NULL, 0);
    if (atomic_fetch_and(word, reasons) != 0)
        return false;
    spread_news_of_round(sleepers);
    return true;
}

void sleepers_wake_for_mail(struct sleepers *sleepers, uint32_t thread)
{
    wake(sleepers, thread, WAKE_FOR_MAIL);
}

void sleepers_wake_for_round(struct sleepers *sleepers)
{
    atomic_store_explicit(&sleepers->next_for_round, 0, memory_order_release);
    spread_news_of_round(sleepers);
}

void sleepers_wake_for_buffers(struct sleepers *sleepers)
{
    const uint32_t first = atomic_load_explicit(&sleepers->next_for_buffers, memory_order_relaxed);
    for (uint32_t i = 0, woken = 0; i < sleepers->count && woken < WAKES_FOR_BUFFERS; i++) {
        const uint32_t thread = (first + i) % sleepers->count;
        if (wake(sleepers, thread, WAKE_FOR_BUFFERS)) {
            woken++;
            atomic_store_explicit(&sleepers->next_for_buffers, thread + 1, memory_order_relaxed);
        }
    }
}
