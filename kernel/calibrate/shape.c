#include "kernel/calibrate/shape.h"

#include "base/cpu.h"
#include "kernel/machine/layout.h"

static struct topology topology_of(const uint32_t *cpus, uint32_t count)
{
    uint32_t nodes[MAX_MODELLED_NODES];
    struct topology topology = {0};
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t node = os_node_of_cpu(cpus[i]);
        uint32_t at = 0;
        while (at < topology.nodes && nodes[at] != node)
            at++;
        if (at == MAX_MODELLED_NODES)
            return (struct topology){0};
        nodes[at] = node;
        topology.nodes += at == topology.nodes;
    }
    /* A profile's nodes are all of one size, so they get the mean, rounded up. */
    const uint32_t cores = os_count_cores("", cpus, count);
    topology.cores_per_node = MIN((cores - 1) / MAX(topology.nodes, 1) + 1, LAYOUT_MOST_CORES);
    for (uint32_t from = 0; from < topology.nodes; from++)
        for (uint32_t to = 0; to < topology.nodes; to++) {
            const uint32_t distance = from == to ? 0 : os_distance(nodes[from], nodes[to]);
            topology.distance[from][to] = (uint8_t)CLAMP(distance, LOCAL_DISTANCE, UINT8_MAX);
        }
    return topology;
}

void shape_describe(struct machine *machine)
{
    uint32_t cpus[OS_MAX_CPUS] = {0};
    const uint32_t count = os_allowed_cpus(cpus, OS_MAX_CPUS);
    machine->topology = topology_of(cpus, count);
    const struct cache cache = {.bytes = os_cache_bytes("", cpus[0]),
                                .line_bytes = os_cache_line_bytes("", cpus[0])};
    machine->cache = cache.bytes && cache.line_bytes ? cache : (struct cache){0};
}
