#include "kernel/heap/heaps.h"

#include "base/asan.h"
#include "base/cpu.h"
#include "base/os/os.h"
#include <string.h>

enum {
    BLOCK_OVERHEAD = 32, /* A block's tag and its rounding add at most this many bytes. */
    EXTENT_STEP = 4096   /* The saved length of a large tier is a multiple of this many bytes. */
};

/* A block's *padding* is the bytes by which it is larger than the model asked. Tags do not record
 * the padding, so saved copies do not either. Instead, this struct records the least padding of any
 * block that ever ended at each address. A restored block has at least that much, so poisoning that
 * much never causes a false report. */
struct heap_poison {
    /* One entry for every tag-sized piece of the heaps: the least padding plus one, or 0 if no
     * block has ended there. */
    uint8_t *least_padding;
    uint32_t tiers[]; /* For each LP, the set of tiers that have ever been poisoned. */
};

static size_t poison_bytes(const struct heaps *heaps)
{
    return sizeof *heaps->poison + heaps->lps * sizeof *heaps->poison->tiers +
           heaps_span(heaps) / sizeof(struct heap_tag);
}

static bool open_poison(struct heaps *heaps)
{
    heaps->poison = os_reserve_at(0, poison_bytes(heaps));
    if (heaps->poison)
        heaps->poison->least_padding = (uint8_t *)(heaps->poison->tiers + heaps->lps);
    return heaps->poison != NULL;
}

/* Removes ASan's poison, which would outlast munmap and fall on whatever is mapped here next. Only
 * the tiers that were used are visited, because the whole range can be far too large. */
static void close_poison(const struct heaps *heaps)
{
    for (uint32_t lp = 0; lp < heaps->lps; lp++) {
        const struct heap_view view = {.heaps = heaps, .lp = lp};
        for (uint32_t tiers = heaps->poison->tiers[lp]; tiers; tiers &= tiers - 1)
            asan_unpoison(heap_address(view, tiers & -tiers),
                          (tiers & -tiers) + sizeof(struct heap_tag));
    }
    os_unmap(heaps->poison, poison_bytes(heaps));
}

/* The next LP's first tag is poisoned too, so that an overrun of this tier's last block is seen
 * even if that LP has never used its tier. */
void heap_poison_tier(struct heap_view view, uint32_t tier)
{
    view.heaps->poison->tiers[view.lp] |= tier;
    asan_poison(heap_address(view, tier), tier + sizeof(struct heap_tag));
}

static ASAN_EXEMPT uint8_t *least_padding(const struct heaps *heaps, const struct heap_tag *tag)
{
    const size_t end = (size_t)((const char *)tag - heaps->base) + tag->size;
    return &heaps->poison->least_padding[end / sizeof *tag - 1];
}

ASAN_EXEMPT void heap_unpoison_block(const struct heaps *heaps, const struct heap_tag *tag,
                                     size_t size)
{
    const size_t room = tag->size - sizeof *tag;
    uint8_t *least = least_padding(heaps, tag);
    *least = (uint8_t)MIN(room - size + 1, *least ? *least : (size_t)UINT8_MAX);
    asan_poison(tag + 1, room);
    asan_unpoison(tag + 1, size);
}

/* Poisons a tier for ASan, except for the blocks that its tags show to be in use. The walk over the
 * tags ends at any that has been overwritten. */
static ASAN_EXEMPT void guard_tier(struct heap_view view, uint32_t tier, bool from_file)
{
    heap_poison_tier(view, tier);
    for (uint32_t at = 0; at < tier;) {
        const struct heap_tag *tag = (const struct heap_tag *)heap_address(view, tier + at);
        if (tag->size == 0 || tag->size % sizeof *tag || tag->size > tier - at)
            return;
        at += tag->size;
        if (tag->next != TAG_IN_USE)
            continue;
        const size_t room = tag->size - sizeof *tag, least = *least_padding(view.heaps, tag);
        heap_unpoison_block(view.heaps, tag,
                            from_file || !least ? room : room - MIN(least - 1, room));
    }
}

void heap_guard(struct heap_view view, bool from_file)
{
    for (uint32_t tiers = view.heaps->poison ? view.own->active : 0; tiers; tiers &= tiers - 1)
        guard_tier(view, tiers & -tiers, from_file);
}

void heap_expose(struct heap_view view)
{
    for (uint32_t tiers = view.heaps->poison ? view.own->active : 0; tiers; tiers &= tiers - 1)
        asan_unpoison(heap_address(view, tiers & -tiers), tiers & -tiers);
}

/* Volatile keeps the compiler from turning these loops into a call of memcpy. */
static COLD ASAN_EXEMPT void copy_unchecked(volatile char *to, const char *from, size_t size)
{
    typedef uint64_t __attribute__((may_alias, aligned(1))) word;
    size_t at = 0;
    for (; at + sizeof(word) <= size; at += sizeof(word))
        *(volatile word *)(to + at) = *(const word *)(from + at);
    for (; at < size; at++)
        to[at] = from[at];
}

static COLD ASAN_EXEMPT void clear_unchecked(volatile void *tier, size_t size)
{
    for (size_t i = 0; i < size / sizeof(uint64_t); i++)
        ((volatile uint64_t *)tier)[i] = 0;
}

void heap_copy(const struct heaps *heaps, void *to, const void *from, size_t size)
{
    if (unlikely(heaps->poison))
        copy_unchecked(to, from, size);
    else
        memcpy(to, from, size);
}

bool heaps_open(struct heaps *heaps, uint32_t lps, size_t most_bytes, uintptr_t address)
{
    *heaps = (struct heaps){.lps = lps, .largest = LEAST_TIER, .least_released = LARGE_TIER};
    while (heaps->largest < most_bytes + BLOCK_OVERHEAD)
        heaps->largest *= 2;
    heaps->base = os_reserve_at(address, os_fenced(heaps_span(heaps)));
    os_fence(heaps->base, heaps_span(heaps));
    return heaps->base && (!asan_is_running() || open_poison(heaps));
}

void heaps_keep_at_most(struct heaps *heaps, uint64_t bytes)
{
    /* Tier sizes are distinct powers of two, so one LP's tiers below `least_released` add up to
     * less than `least_released`. */
    while (heaps->least_released > os_page_bytes() && heaps->lps * heaps->least_released > bytes)
        heaps->least_released /= 2;
}

void heaps_close(const struct heaps *heaps)
{
    if (heaps->poison)
        close_poison(heaps);
    os_unmap(heaps->base, os_fenced(heaps_span(heaps)));
}

uint32_t heap_offset(struct heap_view view, const void *address)
{
    const uint64_t at = (uintptr_t)address - (uintptr_t)view.heaps->base, lps = view.heaps->lps;
    if (at >= heaps_span(view.heaps) || at < lps * LEAST_TIER)
        return 0;
    const uint32_t tier = tier_of((uint32_t)(at / lps));
    return at / tier - lps == view.lp && view.own->active & tier ? tier + (uint32_t)(at % tier) : 0;
}

void heap_clear_tiers(struct heap_view view, uint32_t tiers)
{
    view.own->active &= ~tiers;
    for (; tiers; tiers &= tiers - 1) {
        const uint32_t tier = tiers & -tiers;
        char *start = heap_address(view, tier);
        const bool released =
            tier >= view.heaps->least_released && os_release(start, tier, NULL, 0);
        if (unlikely(view.heaps->poison)) {
            heap_poison_tier(view, tier);
            clear_unchecked(start, released ? 0 : tier);
        } else if (!released) {
            memset(start, 0, tier);
        }
    }
}

static ASAN_EXEMPT bool step_is_zero(const char *step)
{
    typedef uint64_t __attribute__((may_alias, vector_size(16))) pair;
    pair bits = {0};
    for (const pair *at = (const pair *)step; at < (const pair *)(step + EXTENT_STEP); at += 4)
        bits |= (at[0] | at[1]) | (at[2] | at[3]);
    return !(bits[0] | bits[1]);
}

/* Returns the offset at which a large tier's trailing zeros begin, or `least` if that is greater.
 * The scan takes no memory, since reading a page that was never written does not make it
 * resident. */
static uint32_t extent_beyond(struct heap_view view, uint32_t tier, uint32_t least)
{
    const char *start = heap_address(view, tier);
    uint32_t extent = tier;
    while (extent > least && step_is_zero(start + extent - EXTENT_STEP))
        extent -= EXTENT_STEP;
    return extent;
}

uint32_t heap_tier_extent(struct heap_view view, uint32_t tier)
{
    return tier < LARGE_TIER ? tier : extent_beyond(view, tier, 0);
}

void heap_measure(struct heap_view view, struct heap_extents *extents)
{
    extents->size = view.own->active ? sizeof *view.own : 0;
    uint32_t *extent = extents->tiers;
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1, extent++) {
        const uint32_t tier = tiers & -tiers;
        *extent = heap_tier_extent(view, tier);
        extents->size += *extent + (tier < LARGE_TIER ? 0 : sizeof(uint64_t));
    }
}

void heap_save(struct heap_view view, const struct heap_extents *extents, char *to)
{
    if (view.own->active)
        to = mempcpy(to, view.own, sizeof *view.own);
    const uint32_t *next = extents->tiers;
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1) {
        const uint32_t tier = tiers & -tiers;
        const uint64_t extent = *next++;
        if (tier >= LARGE_TIER)
            to = mempcpy(to, &extent, sizeof extent);
        heap_copy(view.heaps, to, heap_address(view, tier), extent);
        to += extent;
    }
}

uint32_t heap_saved_tiers(const char *from, size_t size)
{
    uint32_t active = 0;
    if (size)
        memcpy(&active, from + offsetof(struct lp_heap, active), sizeof active);
    return active;
}

/* Restores one tier from its part of a copy, and returns where that part ends. */
static const char *restore_tier(struct heap_view view, uint32_t tier, const char *from)
{
    char *start = heap_address(view, tier);
    uint64_t extent = tier;
    if (tier >= LARGE_TIER) {
        memcpy(&extent, from, sizeof extent);
        from += sizeof extent;
        const size_t written_since = extent_beyond(view, tier, (uint32_t)extent) - extent;
        if (unlikely(view.heaps->poison))
            clear_unchecked(start + extent, written_since);
        else
            memset(start + extent, 0, written_since);
    }
    heap_copy(view.heaps, start, from, extent);
    return from + extent;
}

void heap_restore(struct heap_view view, const char *from, size_t size)
{
    struct lp_heap saved = {0};
    if (size) {
        memcpy(&saved, from, sizeof saved);
        from += sizeof saved;
    }
    heap_clear_tiers(view, view.own->active & ~saved.active);
    *view.own = saved;
    for (uint32_t tiers = saved.active; tiers; tiers &= tiers - 1)
        from = restore_tier(view, tiers & -tiers, from);
    heap_guard(view, false);
}
