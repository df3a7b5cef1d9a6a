/* The sizes that blocks come in. There is a size for each whole number of cache lines up to eight,
 * and then four sizes for each doubling. So at most a fifth of a large block is wasted. */
#pragma once

#include "base/cpu.h"
#include <stdint.h>

enum {
    EXACT_CLASSES = 8,
    /* This many bits of a class's index choose among the sizes within a doubling. */
    CLASS_BITS = 2,
    SIZE_CLASSES = 96 /* This many classes cover every size up to 2 GiB. */
};

#define LARGEST_BLOCK ((size_t)1 << 31)

struct size_class {
    uint32_t index, bytes;
};

/* Returns the smallest class that holds `bytes`, which must be from 1 to LARGEST_BLOCK. */
static ALWAYS_INLINE struct size_class size_class_of(size_t bytes)
{
    const uint32_t below = (uint32_t)((bytes - 1) / CACHE_LINE);
    if (likely(below < EXACT_CLASSES))
        return (struct size_class){below, (below + 1) * CACHE_LINE};
    const uint32_t shift = 31 - CLASS_BITS - (uint32_t)__builtin_clz(below);
    return (struct size_class){(shift << CLASS_BITS) + (below >> shift),
                               ((below >> shift) + 1) * CACHE_LINE << shift};
}
