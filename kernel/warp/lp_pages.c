#include "kernel/warp/lp_pages.h"

#include "base/os/os.h"
#include <stdlib.h>

static uint16_t node_of(const struct warp *warp, uint32_t lp)
{
    return (uint16_t)warp->pes[warp->owners[lp]].context.stock.node;
}

static bool pages_can_follow(const struct warp *warp)
{
    if (warp->placer.model || warp->placer.placement != PLACEMENT_BIND)
        return false;
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        if (pe->context.stock.node != warp->pes->context.stock.node)
            return true;
    return false;
}

/* Each huge page goes on the node of the PE that owns the page's first LP. */
bool lp_pages_place(struct warp *warp)
{
    const struct world *world = warp->world;
    const size_t page = SEGMENT_BYTES, bytes = world->all_lp_bytes;
    uint32_t lp = 0;
    for (size_t at = 0; at < bytes; at += page) {
        while (lp + 1 < world->shape.lp_count && (char *)world_lp(world, lp + 1) <= world->lps + at)
            lp++;
        placer_apply(&warp->placer, world->lps + at, MIN(page, bytes - at), node_of(warp, lp));
    }
    if (!pages_can_follow(warp))
        return true;
    warp->lp_nodes = calloc(world->shape.lp_count, 2 * sizeof *warp->lp_nodes);
    for (lp = 0; warp->lp_nodes && lp < world->shape.lp_count; lp++)
        warp->lp_nodes[lp] = node_of(warp, lp);
    return warp->lp_nodes != NULL;
}

/* LPs from `first` up to `end` that now belong to one node. */
struct lp_range {
    uint32_t first, end;
};

/* Returns the offset at which an LP's state begins if `tier` is 0, and otherwise that of its heap
 * tier of that size. One LP's part ends where the next LP's begins. */
static size_t offset_of(const struct world *world, uint32_t tier, uint32_t lp)
{
    if (tier)
        return (world->heaps.lps + lp) * tier;
    return lp < world->shape.lp_count ? (size_t)((char *)world_lp(world, lp) - world->lps)
                                      : world->all_lp_bytes;
}

/* Moves the range's states if `tier` is 0, and otherwise its heap tiers of that size. Pages that
 * lie side by side are moved in one call. */
static void move_part(const struct world *world, const struct page_moves *moves,
                      struct lp_range range, uint32_t tier)
{
    char *base = tier ? world->heaps.base : world->lps;
    const size_t page = tier ? moves->heap_page : moves->state_page;
    const size_t limit = offset_of(world, tier, range.end) / page * page;
    size_t start = round_up(offset_of(world, tier, range.first), page), end = start;
    for (uint32_t lp = range.first; lp < range.end && end < limit; lp++) {
        if (moves->from[lp] == moves->to[lp] ||
            (tier && !(lp_heap_view(world, lp).own->active & tier)))
            continue;
        const size_t begins = offset_of(world, tier, lp) / page * page;
        if (begins > end) {
            if (end > start)
                moves->move(base + start, end - start, moves->to[lp]);
            start = begins;
        }
        end = MIN(round_up(offset_of(world, tier, lp + 1), page), limit);
    }
    if (end > start)
        moves->move(base + start, end - start, moves->to[range.first]);
}

void lp_pages_choose(const struct world *world, const struct page_moves *moves)
{
    const uint32_t lps = world->shape.lp_count;
    for (struct lp_range range = {0}; range.first < lps; range.first = range.end) {
        uint32_t tiers = 0;
        for (; range.end < lps && moves->to[range.end] == moves->to[range.first]; range.end++)
            if (world->heaps.base && moves->from[range.end] != moves->to[range.end])
                tiers |= lp_heap_view(world, range.end).own->active;
        move_part(world, moves, range, 0);
        for (; tiers; tiers &= tiers - 1)
            move_part(world, moves, range, tiers & -tiers);
    }
}

void lp_pages_follow(struct warp *warp)
{
    if (!warp->lp_nodes)
        return;
    const struct world *world = warp->world;
    const uint32_t lps = world->shape.lp_count;
    uint16_t *before = warp->lp_nodes, *after = before + lps;
    for (uint32_t lp = 0; lp < lps; lp++)
        after[lp] = node_of(warp, lp);
    /* The system moves a huge page whole, so states that may lie in huge pages move in those. */
    const size_t page = os_page_bytes();
    const bool huge = os_fenced(world->all_lp_bytes) >= SEGMENT_BYTES &&
                      (uintptr_t)world->lps % SEGMENT_BYTES == 0 &&
                      !(world->heaps.base && world->plan->addresses.lps);
    lp_pages_choose(world, &(struct page_moves){before, after, huge ? SEGMENT_BYTES : page, page,
                                                os_move_pages});
    memcpy(before, after, lps * sizeof *before);
}
