#include "kernel/heap/blocks.h"

#include "base/asan.h"
#include "base/cpu.h"
#include <string.h>
#include <xxhash.h>

enum {
    LEAST_BLOCK = 2 * sizeof(struct heap_tag),
    /* A search tries this many free blocks of about the right size before it splits a larger one.
     */
    MOST_TRIED = 8
};

static const struct heap_tag *tag_at(struct heap_view view, uint32_t offset)
{
    return (struct heap_tag *)heap_address(view, offset);
}

static uint32_t *bin_for(struct heap_view view, uint32_t size)
{
    return &view.own->bins[31 - __builtin_clz(size)];
}

static void announce_write(struct heap_view view, uint32_t offset, size_t size)
{
    if (view.watcher)
        view.watcher->before_write(view.watcher->user, offset, size);
}

/* Every change to a tag or to the head of a free list goes through the next two functions, which
 * tell the heap's watcher first. */
static struct heap_tag *tag_to_write(struct heap_view view, uint32_t offset)
{
    announce_write(view, offset, sizeof(struct heap_tag));
    return (struct heap_tag *)heap_address(view, offset);
}

static void set_bin(struct heap_view view, uint32_t size, uint32_t offset)
{
    uint32_t *bin = bin_for(view, size);
    announce_write(view, (uint32_t)((char *)bin - (char *)view.own), sizeof *bin);
    *bin = offset;
}

/* Returns the tag of the block that follows this one, or NULL at the end of a tier. */
static const struct heap_tag *tag_after(struct heap_view view, uint32_t offset, uint32_t size)
{
    return offset + size < 2 * tier_of(offset) ? tag_at(view, offset + size) : NULL;
}

static ASAN_EXEMPT void tell_block_after(struct heap_view view, uint32_t offset, uint32_t size)
{
    if (tag_after(view, offset, size))
        tag_to_write(view, offset + size)->size_before = size;
}

static ASAN_EXEMPT void make_free(struct heap_view view, uint32_t offset, uint32_t size,
                                  uint32_t size_before)
{
    const uint32_t first = *bin_for(view, size);
    *tag_to_write(view, offset) = (struct heap_tag){size, size_before, first, 0};
    if (first)
        tag_to_write(view, first)->previous = offset;
    set_bin(view, size, offset);
    tell_block_after(view, offset, size);
}

static ASAN_EXEMPT void unlink_free(struct heap_view view, const struct heap_tag *tag)
{
    if (tag->previous)
        tag_to_write(view, tag->previous)->next = tag->next;
    else
        set_bin(view, tag->size, tag->next);
    if (tag->next)
        tag_to_write(view, tag->next)->previous = tag->previous;
}

/* Returns the offset of a free block of at least `size` bytes, or 0 if the heap has none. The heap
 * grows by a new tier only if a quick search of the free lists fails. */
static ASAN_EXEMPT uint32_t find_free(struct heap_view view, uint32_t size)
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
            if (unlikely(view.heaps->poison))
                heap_poison_tier(view, tier);
            make_free(view, tier, tier, 0);
            return tier;
        }
    }
    while (offset && tag_at(view, offset)->size < size)
        offset = tag_at(view, offset)->next;
    return offset;
}

/* Returns the size of the block, tag included, that a request needs, or 0 if no tier is so large.
 */
static uint32_t size_for(struct heap_view view, size_t size)
{
    if (size > view.heaps->largest - sizeof(struct heap_tag))
        return 0;
    return (uint32_t)MAX(round_up(size + sizeof(struct heap_tag), sizeof(struct heap_tag)),
                         LEAST_BLOCK);
}

/* Marks a block as in use. The part beyond `wanted` bytes is split off and freed, if it is large
 * enough to be a block. */
static ASAN_EXEMPT void *claim(struct heap_view view, uint32_t offset, uint32_t wanted)
{
    struct heap_tag *tag = tag_to_write(view, offset);
    if (tag->size - wanted >= LEAST_BLOCK) {
        make_free(view, offset + wanted, tag->size - wanted, wanted);
        tag->size = wanted;
    }
    tell_block_after(view, offset, tag->size);
    tag->next = TAG_IN_USE;
    tag->previous = offset;
    return tag + 1;
}

void *blocks_resize_in_place(struct heap_view view, void *block, size_t size)
{
    if (unlikely(view.heaps->poison))
        heap_unpoison_block(view.heaps, (struct heap_tag *)block - 1, size);
    return block;
}

void *blocks_take(struct heap_view view, size_t size)
{
    const uint32_t wanted = size_for(view, size), offset = wanted ? find_free(view, wanted) : 0;
    if (!offset)
        return NULL;
    unlink_free(view, tag_at(view, offset));
    return blocks_resize_in_place(view, claim(view, offset, wanted), size);
}

static ASAN_EXEMPT const struct heap_tag *if_free(const struct heap_tag *tag)
{
    return tag && tag->next != TAG_IN_USE ? tag : NULL;
}

ASAN_EXEMPT void *blocks_stretch(struct heap_view view, void *block, size_t size)
{
    const struct heap_tag *tag = (struct heap_tag *)block - 1;
    const uint32_t wanted = size_for(view, size), own = tag->size, at = tag->previous;
    const struct heap_tag *after = if_free(tag_after(view, at, own));
    const struct heap_tag *before =
        if_free(tag->size_before ? tag_at(view, at - tag->size_before) : NULL);
    const uint32_t back = before ? before->size : 0, all = back + own + (after ? after->size : 0);
    if (!wanted || wanted > all)
        return NULL;
    if (after)
        unlink_free(view, after);
    if (before) {
        unlink_free(view, before);
        tag_to_write(view, at)->next = 0;
        if (unlikely(view.heaps->poison))
            asan_unpoison(before + 1, back + own - sizeof *tag);
        const uint32_t moved_to = at - back + (uint32_t)sizeof *tag;
        announce_write(view, moved_to, MIN(own, wanted) - sizeof *tag);
        memmove(heap_address(view, moved_to), block, MIN(own, wanted) - sizeof *tag);
    }
    tag_to_write(view, at - back)->size = all;
    if (unlikely(view.heaps->poison))
        asan_poison(tag_at(view, at - back), all);
    return blocks_resize_in_place(view, claim(view, at - back, wanted), size);
}

ASAN_EXEMPT size_t blocks_room(struct heap_view view, const void *block)
{
    const uint32_t offset = heap_offset(view, block);
    if (offset == 0 || offset % sizeof(struct heap_tag) || offset == tier_of(offset))
        return 0;
    const struct heap_tag *tag = (const struct heap_tag *)block - 1;
    return tag->next == TAG_IN_USE && tag->previous == offset - sizeof *tag
               ? tag->size - sizeof *tag
               : 0;
}

ASAN_EXEMPT void blocks_put(struct heap_view view, void *block)
{
    const struct heap_tag *tag = (struct heap_tag *)block - 1;
    uint32_t offset = tag->previous, size = tag->size;
    if (unlikely(view.heaps->poison))
        asan_poison(tag, size);
    tag_to_write(view, offset)->next = 0;
    const struct heap_tag *after = tag_after(view, offset, size);
    if (after && after->next != TAG_IN_USE) {
        unlink_free(view, after);
        size += after->size;
    }
    if (tag->size_before && tag_at(view, offset - tag->size_before)->next != TAG_IN_USE) {
        offset -= tag->size_before;
        size += tag->size_before;
        tag = tag_at(view, offset);
        unlink_free(view, tag);
    }
    make_free(view, offset, size, tag->size_before);
}

ASAN_EXEMPT uint32_t blocks_drop_empty_tiers(struct heap_view view)
{
    uint32_t empty = 0;
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1) {
        const uint32_t tier = tiers & -tiers;
        const struct heap_tag *first = tag_at(view, tier);
        if (first->size == tier && first->next != TAG_IN_USE) {
            unlink_free(view, first);
            if (view.watcher)
                announce_write(view, tier, heap_tier_extent(view, tier));
            empty |= tier;
        }
    }
    heap_clear_tiers(view, empty);
    return empty;
}

/* Hashes an offset. Two sets of offsets are taken to be equal if their hashes have equal sums. */
static uint64_t mark_of(uint32_t offset)
{
    return XXH64(&offset, sizeof offset, 0);
}

static ASAN_EXEMPT bool tier_is_sound(struct heap_view view, uint32_t tier, uint64_t *free_marks)
{
    for (uint32_t at = 0, before = 0; at < tier; at += before) {
        const struct heap_tag *tag = tag_at(view, tier + at);
        if (tag->size < LEAST_BLOCK || tag->size % sizeof *tag || tag->size > tier - at ||
            tag->size_before != before || (tag->next == TAG_IN_USE && tag->previous != tier + at))
            return false;
        if (tag->next != TAG_IN_USE)
            *free_marks += mark_of(tier + at);
        before = tag->size;
    }
    return true;
}

ASAN_EXEMPT bool blocks_are_sound(struct heap_view view)
{
    uint64_t free_marks = 0;
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1)
        if (!tier_is_sound(view, tiers & -tiers, &free_marks))
            return false;
    for (const uint32_t *bin = view.own->bins; bin < view.own->bins + HEAP_BINS; bin++) {
        for (uint32_t offset = *bin, previous = 0; offset; offset = tag_at(view, offset)->next) {
            if (offset % sizeof(struct heap_tag) || !(view.own->active & tier_of(offset)))
                return false;
            const struct heap_tag *tag = tag_at(view, offset);
            if (tag->previous != previous || tag->size == 0 || bin_for(view, tag->size) != bin)
                return false;
            free_marks -= mark_of(offset);
            previous = offset;
        }
    }
    return free_marks == 0;
}

/* The first block of a tier has no block before it, and an inactive tier is all zeros. So the first
 * `size_before` in the next LP's tier is 0 whatever that LP's thread is doing. */
__attribute__((no_sanitize("address", "thread"))) bool
blocks_next_lp_is_intact(struct heap_view view)
{
    const char *end = view.heaps->base + heaps_span(view.heaps);
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1) {
        const uint32_t tier = tiers & -tiers;
        const char *next = heap_address(view, tier) + tier;
        if (next < end && ((const struct heap_tag *)next)->size_before != 0)
            return false;
    }
    return true;
}
