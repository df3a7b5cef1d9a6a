#include "kernel/heap/blocks.h"

#include "base/cpu.h"
#include <string.h>
#include <xxhash.h>

/* It comes before each block. */
struct tag {
    uint32_t size;        /* with the tag */
    uint32_t size_before; /* of the block before it; 0 for the first in a tier */
    uint32_t next; /* if free, offsets in its bin's list; if not, IN_USE and its own offset */
    uint32_t previous;
};

enum {
    IN_USE = 0x600dca7, /* odd, unlike any offset, and unlike most data */
    LEAST_BLOCK = 2 * sizeof(struct tag),
    MOST_TRIED = 8 /* blocks of about the right size, before a larger one is split */
};

static struct tag *tag_at(struct heap_view view, uint32_t offset)
{
    return (struct tag *)heap_address(view, offset);
}

static uint32_t *bin_for(struct heap_view view, uint32_t size)
{
    return &view.own->bins[31 - __builtin_clz(size)];
}

/* Or NULL, at the end of a tier. */
static struct tag *tag_after(struct heap_view view, uint32_t offset, uint32_t size)
{
    return offset + size < 2 * tier_of(offset) ? tag_at(view, offset + size) : NULL;
}

static void make_free(struct heap_view view, uint32_t offset, uint32_t size, uint32_t size_before)
{
    uint32_t *bin = bin_for(view, size);
    *tag_at(view, offset) = (struct tag){size, size_before, *bin, 0};
    if (*bin)
        tag_at(view, *bin)->previous = offset;
    *bin = offset;
    struct tag *after = tag_after(view, offset, size);
    if (after)
        after->size_before = size;
}

static void unlink_free(struct heap_view view, const struct tag *tag)
{
    *(tag->previous ? &tag_at(view, tag->previous)->next : bin_for(view, tag->size)) = tag->next;
    if (tag->next)
        tag_at(view, tag->next)->previous = tag->previous;
}

/* 0 if there is none. */
static uint32_t find_free(struct heap_view view, uint32_t size)
{
    const uint32_t *bin = bin_for(view, size);
    uint32_t offset = *bin;
    for (uint32_t tried = 0; offset && tried < MOST_TRIED;
         tried++, offset = tag_at(view, offset)->next)
        if (tag_at(view, offset)->size >= size)
            return offset;
    while (++bin < view.own->bins + HEAP_BINS)
        if (*bin)
            return *bin;
    for (uint32_t tier = LEAST_TIER; tier <= view.heaps->largest; tier *= 2) {
        if (tier >= size && !(view.own->active & tier)) {
            view.own->active |= tier;
            make_free(view, tier, tier, 0);
            return tier;
        }
    }
    while (offset && tag_at(view, offset)->size < size)
        offset = tag_at(view, offset)->next;
    return offset;
}

/* With its tag; or 0, if no tier could hold it. */
static uint32_t size_for(struct heap_view view, size_t size)
{
    if (size > view.heaps->largest - sizeof(struct tag))
        return 0;
    return (uint32_t)MAX(round_up(size + sizeof(struct tag), sizeof(struct tag)), LEAST_BLOCK);
}

/* Puts a block to use, and frees what it has beyond `wanted`. */
static void *claim(struct heap_view view, uint32_t offset, uint32_t wanted)
{
    struct tag *tag = tag_at(view, offset);
    if (tag->size - wanted >= LEAST_BLOCK) {
        make_free(view, offset + wanted, tag->size - wanted, wanted);
        tag->size = wanted;
    }
    struct tag *after = tag_after(view, offset, tag->size);
    if (after)
        after->size_before = tag->size;
    tag->next = IN_USE;
    tag->previous = offset;
    return tag + 1;
}

void *blocks_take(struct heap_view view, size_t size)
{
    const uint32_t wanted = size_for(view, size), offset = wanted ? find_free(view, wanted) : 0;
    if (!offset)
        return NULL;
    unlink_free(view, tag_at(view, offset));
    return claim(view, offset, wanted);
}

static struct tag *if_free(struct tag *tag)
{
    return tag && tag->next != IN_USE ? tag : NULL;
}

void *blocks_stretch(struct heap_view view, void *block, size_t size)
{
    struct tag *tag = (struct tag *)block - 1;
    const uint32_t wanted = size_for(view, size), own = tag->size, at = tag->previous;
    const struct tag *after = if_free(tag_after(view, at, own));
    struct tag *before = if_free(tag->size_before ? tag_at(view, at - tag->size_before) : NULL);
    const uint32_t back = before ? before->size : 0, all = back + own + (after ? after->size : 0);
    if (!wanted || wanted > all)
        return NULL;
    if (after)
        unlink_free(view, after);
    if (before) {
        unlink_free(view, before);
        tag->next = 0;
        memmove(before + 1, block, MIN(own, wanted) - sizeof *tag);
    }
    tag_at(view, at - back)->size = all;
    return claim(view, at - back, wanted);
}

size_t blocks_room(struct heap_view view, const void *block)
{
    const uint32_t offset = heap_offset(view, block);
    if (offset == 0 || offset % sizeof(struct tag) || offset == tier_of(offset))
        return 0;
    const struct tag *tag = (const struct tag *)block - 1;
    return tag->next == IN_USE && tag->previous == offset - sizeof *tag ? tag->size - sizeof *tag
                                                                        : 0;
}

void blocks_put(struct heap_view view, void *block)
{
    struct tag *tag = (struct tag *)block - 1;
    uint32_t offset = tag->previous, size = tag->size;
    tag->next = 0;
    const struct tag *after = tag_after(view, offset, size);
    if (after && after->next != IN_USE) {
        unlink_free(view, after);
        size += after->size;
    }
    if (tag->size_before && tag_at(view, offset - tag->size_before)->next != IN_USE) {
        offset -= tag->size_before;
        size += tag->size_before;
        tag = tag_at(view, offset);
        unlink_free(view, tag);
    }
    make_free(view, offset, size, tag->size_before);
}

uint32_t blocks_drop_empty_tiers(struct heap_view view)
{
    uint32_t empty = 0;
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1) {
        const uint32_t tier = tiers & -tiers;
        const struct tag *first = tag_at(view, tier);
        if (first->size == tier && first->next != IN_USE) {
            unlink_free(view, first);
            empty |= tier;
        }
    }
    heap_clear_tiers(view, empty);
    return empty;
}

/* Two sets of offsets are taken to be equal if these have equal sums. */
static uint64_t mark_of(uint32_t offset)
{
    return XXH64(&offset, sizeof offset, 0);
}

static bool tier_is_sound(struct heap_view view, uint32_t tier, uint64_t *free_marks)
{
    for (uint32_t at = 0, before = 0; at < tier; at += before) {
        const struct tag *tag = tag_at(view, tier + at);
        if (tag->size < LEAST_BLOCK || tag->size % sizeof *tag || tag->size > tier - at ||
            tag->size_before != before || (tag->next == IN_USE && tag->previous != tier + at))
            return false;
        if (tag->next != IN_USE)
            *free_marks += mark_of(tier + at);
        before = tag->size;
    }
    return true;
}

bool blocks_are_sound(struct heap_view view)
{
    uint64_t free_marks = 0;
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1)
        if (!tier_is_sound(view, tiers & -tiers, &free_marks))
            return false;
    for (const uint32_t *bin = view.own->bins; bin < view.own->bins + HEAP_BINS; bin++) {
        for (uint32_t offset = *bin, previous = 0; offset; offset = tag_at(view, offset)->next) {
            if (offset % sizeof(struct tag) || !(view.own->active & tier_of(offset)))
                return false;
            const struct tag *tag = tag_at(view, offset);
            if (tag->previous != previous || tag->size == 0 || bin_for(view, tag->size) != bin)
                return false;
            free_marks -= mark_of(offset);
            previous = offset;
        }
    }
    return free_marks == 0;
}

/* The first tag of a tier has no block before it, and an inactive tier is all zeros. So that field
 * is 0 whatever the next LP's thread is doing. */
__attribute__((no_sanitize("address", "thread"))) bool
blocks_next_lp_is_intact(struct heap_view view)
{
    const char *end = view.heaps->base + heaps_span(view.heaps);
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1) {
        const uint32_t tier = tiers & -tiers;
        const char *next = heap_address(view, tier) + tier;
        if (next < end && ((const struct tag *)next)->size_before != 0)
            return false;
    }
    return true;
}
