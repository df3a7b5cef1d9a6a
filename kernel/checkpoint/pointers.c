#include "kernel/checkpoint/pointers.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Untouched reserves, such as a sanitizer's, would take in too many ordinary numbers. */
static const uintptr_t widest_span = (uintptr_t)1 << 36;
static const uintptr_t least_address = UINT32_MAX, user_space_end = (uintptr_t)1 << 56;

struct pointer_finder pointers_begin(const struct world *world)
{
    struct pointer_finder finder = {.world = world};
    FILE *maps = fopen("/proc/self/maps", "re");
    char *line = NULL;
    size_t length = 0;
    while (maps && getline(&line, &length, maps) > 0) {
        char *rest;
        struct span span = {.start = strtoull(line, &rest, 16)};
        span.end = strtoull(rest + 1, &rest, 16);
        if (span.start < least_address || span.end > user_space_end ||
            span.end - span.start > widest_span || rest[1] != 'r')
            continue;
        struct span *spans = reallocarray(finder.spans, finder.count + 1, sizeof span);
        if (!spans)
            break;
        finder.spans = spans;
        spans[finder.count++] = span;
    }
    free(line);
    if (maps)
        (void)fclose(maps);
    return finder;
}

void pointers_end(const struct pointer_finder *finder)
{
    free(finder->spans);
}

static bool is_foreign(const struct pointer_finder *finder, uintptr_t word)
{
    const struct world *world = finder->world;
    if (world->heaps.base && (word - (uintptr_t)world->heaps.base <= heaps_span(&world->heaps) ||
                              word - (uintptr_t)world->lps <= world->all_lp_bytes))
        return false;
    for (size_t i = 0; i < finder->count && word >= finder->spans[i].start; i++)
        if (word < finder->spans[i].end)
            return true;
    return false;
}

size_t pointers_find(const struct pointer_finder *finder, const void *data, size_t size)
{
    for (size_t at = 0; at + sizeof(uintptr_t) <= size; at += sizeof(uintptr_t)) {
        uintptr_t word;
        memcpy(&word, (const char *)data + at, sizeof word);
        if (word >= least_address && word < user_space_end && is_foreign(finder, word))
            return at;
    }
    return SIZE_MAX;
}
