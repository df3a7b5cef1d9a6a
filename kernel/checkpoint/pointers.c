#include "kernel/checkpoint/pointers.h"

#include "base/text/reject.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    /* Suspected pointers are counted by their offset in the data, in this many counters for each
     * kind of data. Offsets that are this many words apart share a counter. */
    TALLIES = 1024,
    TYPE_STRIDE = 67, /* The counters of successive LP types start this many places apart. */
    /* A value counts as near a memory mapping below 4 GiB if it is within this factor of the
     * mapping's addresses. */
    LOW_NEARNESS = 16,
    LEAST_RECURRENCES = 2
};

/* Memory mappings larger than this are ignored. They are unused reservations, such as a
 * sanitizer's, and too many ordinary numbers would seem to point into them. */
static const uint64_t widest_span = UINT64_C(1) << 36;
/* A value counts as near a memory mapping above 4 GiB if it is within this distance of it. */
static const uint64_t high_nearness = UINT64_C(1) << 36;
/* A program that is not position-independent has its image and malloc's memory below 4 GiB. */
static const uint64_t least_high_address = UINT64_C(1) << 32, user_space_end = UINT64_C(1) << 56;

struct span {
    uint64_t start, end;
    bool is_malloc_heap;
};

struct tally {
    uint64_t hits, near_misses;
    /* The value and location of the first hit, which is a word that points into a mapping. */
    uint64_t word, owner;
    size_t offset;
    uint32_t type;
    /* The number of words that point into a mapping and have exactly the same offset and LP type as
     * the first. Values that could well be small integers are not counted. */
    uint64_t recurrences;
    bool varies; /* Whether the words counted in `recurrences` have more than one value. */
};

struct pointer_finder {
    const struct world *world;
    struct span *spans; /* The process's mappings; none if /proc/self/maps cannot be read. */
    size_t span_count;
    uint64_t least_near; /* No word below this value is near any mapping. */
    struct tally tallies[DATA_KINDS][TALLIES];
};

static bool is_low(uint64_t address)
{
    return address < least_high_address;
}

static uint64_t near_start(const struct span *span)
{
    if (is_low(span->start))
        return span->start / LOW_NEARNESS;
    return MAX(span->start, least_high_address + high_nearness) - high_nearness;
}

static uint64_t near_end(const struct span *span)
{
    return is_low(span->start) ? span->end * LOW_NEARNESS : span->end + high_nearness;
}

static void read_spans(struct pointer_finder *finder, FILE *maps)
{
    char *line = NULL;
    size_t length = 0;
    uint64_t last_end = 0;
    while (getline(&line, &length, maps) > 0) {
        char *rest;
        struct span span = {.start = strtoull(line, &rest, 16)};
        span.end = strtoull(rest + 1, &rest, 16);
        span.is_malloc_heap = strstr(rest, "[heap]") != NULL;
        /* A mapping below 4 GiB with no name belongs to a sanitizer, unless it directly follows the
         * program's data. */
        const bool is_programs = strpbrk(rest, "/[") || span.start == last_end;
        if (span.end > user_space_end || span.end - span.start > widest_span || rest[1] != 'r' ||
            (is_low(span.start) && !is_programs))
            continue;
        struct span *spans = reallocarray(finder->spans, finder->span_count + 1, sizeof span);
        if (!spans)
            break;
        finder->spans = spans;
        spans[finder->span_count++] = span;
        finder->least_near = MIN(finder->least_near, near_start(&span));
        last_end = span.end;
    }
    free(line);
}

struct pointer_finder *pointers_begin(const struct world *world)
{
    struct pointer_finder *finder = calloc(1, sizeof *finder);
    if (!finder)
        return NULL;
    finder->world = world;
    finder->least_near = user_space_end;
    FILE *maps = fopen("/proc/self/maps", "re");
    if (maps) {
        read_spans(finder, maps);
        (void)fclose(maps);
    }
    return finder;
}

void pointers_end(struct pointer_finder *finder)
{
    if (finder)
        free(finder->spans);
    free(finder);
}

static bool survives_restoring(const struct world *world, uint64_t word)
{
    return world->heaps.base && (word - (uintptr_t)world->heaps.base <= heaps_span(&world->heaps) ||
                                 word - (uintptr_t)world->lps <= world->all_lp_bytes);
}

/* Returns the mapping that the word points into. If there is none it returns NULL, and sets `near`
 * if the word is close to one. */
static const struct span *find_span(const struct pointer_finder *finder, uint64_t word, bool *near)
{
    for (const struct span *span = finder->spans; span < finder->spans + finder->span_count;
         span++) {
        if (word >= span->start && word < span->end)
            return span;
        *near |= word >= near_start(span) && word < near_end(span);
    }
    return NULL;
}

static size_t tally_index(size_t offset, uint32_t type)
{
    return (offset / sizeof(uintptr_t) + (size_t)type * TYPE_STRIDE) % TALLIES;
}

void pointers_scan(struct pointer_finder *finder, enum data_kind kind, uint64_t owner,
                   const void *data, size_t size)
{
    if (!finder)
        return;
    const uint32_t type = kind == DATA_STATE ? world_lp(finder->world, (uint32_t)owner)->type : 0;
    for (size_t at = 0; at + sizeof(uintptr_t) <= size; at += sizeof(uintptr_t)) {
        uintptr_t word;
        memcpy(&word, (const char *)data + at, sizeof word);
        if (word < finder->least_near || word >= user_space_end ||
            survives_restoring(finder->world, word))
            continue;
        struct tally *tally = &finder->tallies[kind][tally_index(at, type)];
        bool near = false;
        const struct span *span = find_span(finder, word, &near);
        if (!span) {
            tally->near_misses += near;
            continue;
        }
        if (tally->hits == 0)
            *tally = (struct tally){.near_misses = tally->near_misses,
                                    .word = word,
                                    .owner = owner,
                                    .offset = at,
                                    .type = type};
        tally->hits++;
        if (at == tally->offset && type == tally->type &&
            (!is_low(word) || (span->is_malloc_heap && word % sizeof word == 0))) {
            tally->recurrences++;
            tally->varies |= word != tally->word;
        }
    }
}

static enum pointer_verdict judge(const struct world *world, enum data_kind kind,
                                  const struct tally *tally)
{
    if (tally->hits <= tally->near_misses)
        return POINTER_NONE;
    /* A word is surely a pointer if it points into mapped memory in at least half the LPs of a
     * type. The exception is a value below 4 GiB that is the same in all of them, which may be just
     * a constant of the model. */
    const bool evident = kind == DATA_STATE && tally->near_misses == 0 &&
                         tally->recurrences >= LEAST_RECURRENCES &&
                         2 * tally->recurrences >= world->shape.types[tally->type].lp_count &&
                         (tally->varies || !is_low(tally->word));
    return evident ? POINTER_EVIDENT : POINTER_LIKELY;
}

/* Returns the lowest LP or object that has a suspected pointer at the same offset as `found`. LP
 * types often share their first fields, and the lowest LP is the easiest for the user to
 * examine. */
static uint64_t first_owner(const struct tally *tallies, const struct tally *found)
{
    uint64_t owner = found->owner;
    for (const struct tally *tally = tallies; tally < tallies + TALLIES; tally++)
        if (tally->hits > tally->near_misses && tally->offset == found->offset)
            owner = MIN(owner, tally->owner);
    return owner;
}

enum pointer_verdict pointers_judge(const struct pointer_finder *finder, kw_error *place)
{
    static const char *const names[DATA_KINDS] = {[DATA_STATE] = "the state of LP",
                                                  [DATA_HEAP] = "a part of the heap of LP",
                                                  [DATA_OBJECT] = "object",
                                                  [DATA_PAYLOAD] = "a payload for LP"};
    enum pointer_verdict strongest = POINTER_NONE;
    uint64_t most_hits = UINT64_MAX;
    for (enum data_kind kind = 0; finder && kind < DATA_KINDS; kind++) {
        for (size_t i = 0; i < TALLIES; i++) {
            const struct tally *tally = &finder->tallies[kind][i];
            const enum pointer_verdict verdict = judge(finder->world, kind, tally);
            if (verdict < strongest || (verdict == strongest && tally->hits <= most_hits))
                continue;
            strongest = verdict;
            most_hits = tally->hits;
            reject(place, "byte %zu of %s %" PRIu64, tally->offset, names[kind],
                   first_owner(finder->tallies[kind], tally));
        }
    }
    return strongest;
}
