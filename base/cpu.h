/* Hints to the compiler and the processor. None changes what the code means. */
#pragma once

#include <stddef.h>

enum {
    CACHE_LINE = 64
};

/* OWN_LINE keeps fields that different threads write from sharing a cache line. It aligns to two
 * lines, as processors fetch lines in pairs. */
#define OWN_LINE _Alignas(128)

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define COLD __attribute__((cold, noinline))
#define NOINLINE __attribute__((noinline))
#define ALWAYS_INLINE inline __attribute__((always_inline))

/* Prefetches a cache line for writing. A prefetch for reading would need a second transfer from the
 * other core when the line is written. */
static inline void cpu_prefetch(const void *address)
{
#ifdef __x86_64__
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

static inline void cpu_relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    /* Most ARM cores treat `yield` as a no-op, whereas `isb` makes them wait briefly. */
    __asm__ volatile("isb");
#endif
}

static inline size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)
