#include "memctl/topology.h"

#include "base/os/os.h"

uint32_t siting_distance(const struct siting *siting, uint32_t from, uint32_t to)
{
    if (!siting->model)
        return os_distance(from, to);
    return siting->model->nodes ? siting->model->distance[from][to] : LOCAL_DISTANCE;
}

void siting_place(struct siting *siting, void *memory, uint64_t bytes, uint32_t node)
{
    if (siting->model || siting->placement == PLACEMENT_FIRST_TOUCH)
        return;
    const int refusal = siting->placement == PLACEMENT_BIND ? os_place(memory, bytes, node)
                                                            : os_interleave(memory, bytes);
    if (refusal)
        atomic_store_explicit(&siting->refusal, refusal, memory_order_relaxed);
}
