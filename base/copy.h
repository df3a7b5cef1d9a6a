/* Copies a few bytes, whose number is known only at run time, faster than memcpy. The C library
 * would use one masked vector store. The processor cannot forward such a store to a later load from
 * the same line, so the load waits for the store to reach the cache. */
#pragma once

#include "base/cpu.h"
#include <string.h>

/* Copies `size` bytes as two pieces that may overlap. `piece` must be a constant, and `size` from
 * `piece` to twice that. */
static ALWAYS_INLINE void copy_both_ends(char *to, const char *from, size_t size, size_t piece)
{
    memcpy(to, from, piece);
    memcpy(to + size - piece, from + size - piece, piece);
}

/* Copies `size` bytes, which must be at most a cache line. */
static ALWAYS_INLINE void copy_few_bytes(void *to, const void *from, size_t size)
{
    if (size >= 16) {
        if (size > 32)
            copy_both_ends(to, from, size, 32);
        else
            copy_both_ends(to, from, size, 16);
    } else if (size >= 8) {
        copy_both_ends(to, from, size, 8);
    } else if (size >= 4) {
        copy_both_ends(to, from, size, 4);
    } else if (size >= 2) {
        copy_both_ends(to, from, size, 2);
    } else if (size == 1) {
        memcpy(to, from, 1);
    }
}

static ALWAYS_INLINE void copy_bytes(void *to, const void *from, size_t size)
{
    if (size > CACHE_LINE)
        memcpy(to, from, size);
    else
        copy_few_bytes(to, from, size);
}

/* Zeroes `size` bytes. It may round up to whole 8-byte words, so `place` must have room for
 * those. */
static ALWAYS_INLINE void clear_words(void *place, size_t size)
{
    static const char zeros[64];
    if (size > sizeof zeros)
        memset(place, 0, size);
    else
        copy_few_bytes(place, zeros, round_up(size, 8));
}
