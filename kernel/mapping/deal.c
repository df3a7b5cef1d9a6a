#include "kernel/mapping/deal.h"

#include <stdlib.h>

static uint32_t next_owner(const struct warp *warp, uint32_t lp)
{
    const struct shared_mapping *mapping = &warp->mapping;
    if (mapping->undoes)
        return mapping->former_owners[lp];
    return mapping->next_layout.grain
               ? layout_pe(&mapping->next_layout, lp, mapping->next_pes)
               : planned_pe(warp->world, lp, mapping->next_pes) % mapping->next_pes;
}

uint64_t deal_lps(struct warp *warp)
{
    struct shared_mapping *mapping = &warp->mapping;
    const size_t bytes = warp->world->shape.lp_count * sizeof *warp->owners;
    const bool on_probation = !mapping->undoes && mapping->next_pes == warp->pe_count &&
                              warp->world->plan->mapping == MAPPING_ADAPTIVE;
    uint16_t *former = on_probation ? malloc(bytes) : NULL;
    if (former)
        memcpy(former, warp->owners, bytes);
    uint64_t moved = 0;
    for (uint32_t lp = 0; lp < warp->world->shape.lp_count; lp++) {
        const uint16_t owner = (uint16_t)next_owner(warp, lp);
        moved += owner != warp->owners[lp];
        warp->owners[lp] = owner;
    }
    free(mapping->former_owners);
    mapping->former_owners = former;
    mapping->dealt = mapping->next_pes;
    return moved;
}
