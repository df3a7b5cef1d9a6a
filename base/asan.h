/* Tells AddressSanitizer (ASan) which parts of Kneewarp's own memory no code may touch. ASan calls
 * such bytes *poisoned*, and reports any access to them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* ASAN_BUILD says whether this code itself is compiled with ASan. */
#if defined(__SANITIZE_ADDRESS__)
#define ASAN_BUILD 1
#elif defined(__has_feature)
#define ASAN_BUILD __has_feature(address_sanitizer)
#else
#define ASAN_BUILD 0
#endif

/* ASAN_EXEMPT marks a function that touches poisoned bytes on purpose. Such a function must not
 * pass them to memcpy or memset, since ASan checks those whoever calls them. */
#if ASAN_BUILD
#define ASAN_EXEMPT __attribute__((no_sanitize("address")))
#else
#define ASAN_EXEMPT
#endif

/* These references are weak, so an ordinary build of the library finds ASan if the user's program
 * has it, and links without it otherwise. Call the two functions only if asan_is_running(). */
__attribute__((weak)) void asan_poison(const volatile void *memory,
                                       size_t bytes) __asm__("__asan_poison_memory_region");
__attribute__((weak)) void asan_unpoison(const volatile void *memory,
                                         size_t bytes) __asm__("__asan_unpoison_memory_region");

static inline bool asan_is_running(void)
{
    return asan_poison != NULL;
}
