/* A loop that runs off the end of an array must cross what lies next to that array. So the bytes
 * around an LP's state and heap blocks, whose right values are known, serve as canaries. */
#include "kernel/faults/damage.h"

#include "kernel/heap/blocks.h"

/* Returns whether the LP's type and the key of its random stream still have their first values. The
 * kernel never changes them, so a difference means a stray write. */
static bool header_is_intact(const struct world *world, uint32_t id)
{
    const struct lp *lp = world_lp(world, id);
    return lp->rng.key == stream_of(world->plan->seed, id).key &&
           lp->type == (world->shape.type_of ? world->shape.type_of[id] : 0);
}

static bool heap_is_intact(const struct world *world, uint32_t id)
{
    const struct heap_view view = lp_heap_view(world, id);
    const uint32_t possible_tiers = 2 * world->heaps.largest - LEAST_TIER;
    return !(view.own->active & ~possible_tiers) && blocks_are_sound(view) &&
           blocks_next_lp_is_intact(view);
}

bool lp_was_overrun(const struct world *world, uint32_t id)
{
    return !header_is_intact(world, id) ||
           (id + 1 < world->shape.lp_count && !header_is_intact(world, id + 1)) ||
           (world->heaps.base && !heap_is_intact(world, id));
}
