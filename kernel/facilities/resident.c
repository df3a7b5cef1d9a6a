#include "kernel/facilities/resident.h"

static bool make_resident(struct context *context, void *memory, size_t bytes, bool vital)
{
    const bool made = stock_make_resident(&context->stock, memory, bytes, vital);
    if (vital)
        escape_unless(context->escape, made ? memory : NULL);
    return made;
}

static bool make_tiers_resident(struct context *context, struct heap_view view, uint32_t tiers,
                                bool vital)
{
    for (; tiers; tiers &= tiers - 1)
        if (!make_resident(context, heap_address(view, tiers & -tiers), tiers & -tiers, vital))
            return false;
    return true;
}

bool heap_admit_block(struct context *context, struct heap_view view, void *block, size_t size,
                      uint32_t had)
{
    if (view.own->active == context->tiers_before)
        return true;
    const uint32_t tier = tier_of(heap_offset(view, block));
    if (tier < LARGE_TIER)
        return make_tiers_resident(context, view, tier & ~had, context->replaying);
    /* An extra cache line covers the block's padding and the tag that follows the block. */
    const size_t left = (size_t)(heap_address(view, tier) + tier - (char *)block);
    return context->tiers_before & tier ||
           make_resident(context, block, MIN(size + CACHE_LINE, left), context->replaying);
}

bool heap_admit_tiers(struct context *context, struct heap_view view, uint32_t tiers)
{
    return make_tiers_resident(context, view, tiers & -(uint32_t)LARGE_TIER, context->replaying);
}

void heap_prepare_restore(struct context *context, struct heap_view view, uint32_t tiers)
{
    heap_clear_tiers(view, view.own->active & ~tiers);
    make_tiers_resident(context, view, tiers & ~view.own->active, true);
}
