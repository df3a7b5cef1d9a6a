#include "memctl/topology.h"

#include "base/os/os.h"

uint32_t placer_distance(const struct placer *placer, uint32_t from, uint32_t to)
{
    if (!placer->model)
        return os_distance(from, to);
    return placer->model->nodes ? placer->model->distance[from][to] : LOCAL_DISTANCE;
}

void placer_apply(struct placer *placer, void *memory, uint64_t bytes, uint32_t node)
{
    if (placer->model || placer->placement == PLACEMENT_FIRST_TOUCH)
        return;
    const int refusal = placer->placement == PLACEMENT_BIND ? os_place(memory, bytes, node)
                                                            : os_interleave(memory, bytes);
    if (refusal)
        atomic_store_explicit(&placer->refusal, refusal, memory_order_relaxed);
}
