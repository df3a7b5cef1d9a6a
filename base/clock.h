/* Clocks that measure real time. */
#pragma once

#include <stdint.h>
#include <time.h>

static inline uint64_t clock_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

static inline double clock_seconds(void)
{
    return 1e-9 * (double)clock_nanoseconds();
}

/* Returns the time on `clock` that is `seconds` from now, for a call that waits until then. */
static inline struct timespec clock_deadline(clockid_t clock, double seconds)
{
    struct timespec now;
    clock_gettime(clock, &now);
    const int64_t nanoseconds = now.tv_nsec + (int64_t)(1e9 * seconds);
    return (struct timespec){now.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

/* This clock lags clock_seconds by a few milliseconds, but is several times cheaper to read. */
static inline double clock_coarse_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Reads the cheapest clock. A tick lasts from 0.25 to 1 ns, depending on the machine, so use ticks
 * only to compare one duration with another. */
static inline uint64_t clock_ticks(void)
{
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    return clock_nanoseconds();
#endif
}

/* Keeps the CPU busy for at least `seconds`, and returns the time used. Time for which the thread
 * was descheduled does not count, or threads that share a core would seem to work in parallel. */
static inline double clock_burn(double seconds)
{
    enum {
        LONGEST_GAP_NS = 2000
    };
    uint64_t burnt = 0;
    for (uint64_t before = clock_nanoseconds(); 1e-9 * (double)burnt < seconds;) {
        const uint64_t now = clock_nanoseconds();
        burnt += now - before < LONGEST_GAP_NS ? now - before : LONGEST_GAP_NS;
        before = now;
    }
    return 1e-9 * (double)burnt;
}
