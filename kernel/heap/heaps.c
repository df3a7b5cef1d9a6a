#include "kernel/heap/heaps.h"

#include "base/os/os.h"
#include <string.h>

enum {
    BLOCK_OVERHEAD = 32 /* bytes at most: a header, and rounding */
};

bool heaps_open(struct heaps *heaps, uint32_t lps, size_t most_bytes, uintptr_t address)
{
    *heaps = (struct heaps){.lps = lps, .largest = LEAST_TIER, .least_released = LARGE_TIER};
    while (heaps->largest < most_bytes + BLOCK_OVERHEAD)
        heaps->largest *= 2;
    heaps->base = os_reserve_at(address, os_fenced(heaps_span(heaps)));
    os_fence(heaps->base, heaps_span(heaps));
    return heaps->base != NULL;
}

void heaps_keep_at_most(struct heaps *heaps, uint64_t bytes)
{
    /* The tiers below a size add up to less than it. */
    while (heaps->least_released > os_page_bytes() && heaps->lps * heaps->least_released > bytes)
        heaps->least_released /= 2;
}

void heaps_close(const struct heaps *heaps)
{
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
        if (tier < view.heaps->least_released ||
            !os_release(heap_address(view, tier), tier, NULL, 0))
            memset(heap_address(view, tier), 0, tier);
    }
}

void heap_save(struct heap_view view, char *to)
{
    if (view.own->active)
        to = mempcpy(to, view.own, sizeof *view.own);
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1)
        to = mempcpy(to, heap_address(view, tiers & -tiers), tiers & -tiers);
}

uint32_t heap_saved_tiers(const char *from, size_t size)
{
    uint32_t active = 0;
    if (size)
        memcpy(&active, from + offsetof(struct lp_heap, active), sizeof active);
    return active;
}

void heap_restore(struct heap_view view, const char *from, size_t size)
{
    struct lp_heap saved = {0};
    if (size)
        memcpy(&saved, from, sizeof saved);
    heap_clear_tiers(view, view.own->active & ~saved.active);
    *view.own = saved;
    size_t at = sizeof saved;
    for (uint32_t tiers = saved.active; tiers; at += tiers & -tiers, tiers &= tiers - 1)
        memcpy(heap_address(view, tiers & -tiers), from + at, tiers & -tiers);
}
