/* A layout is a rule that assigns LPs to PEs. */
#pragma once

#include "kernel/model/world.h"

/* LPs are grouped into blocks of `grain` consecutive ids. The table gives each block's PE. Without
 * a table, the blocks go to the PEs in turn. */
struct layout {
    uint32_t grain;
    const uint16_t *table;
};

static inline uint32_t layout_pe(const struct layout *layout, uint32_t lp, uint32_t pes)
{
    const uint32_t run = lp / layout->grain;
    return layout->table ? layout->table[run] : run % pes;
}

/* Returns the PE that --mapping gives an LP before any balancing. A model's own `map` may return
 * a PE that is out of range. */
static inline uint32_t planned_pe(const struct world *world, uint32_t lp, uint32_t pes)
{
    const enum mapping mapping = world->plan->mapping;
    if (mapping == MAPPING_ROUND_ROBIN)
        return lp % pes;
    if (mapping != MAPPING_BLOCK && world->model->map)
        return world->model->map(world->params, lp, pes);
    return (uint32_t)((uint64_t)lp * pes / world->shape.lp_count);
}
