/* Returns whether to pin threads to CPUs. Only the OS knows which CPUs other programs use, so by
 * default threads are pinned only if they take every CPU and no choice can be wrong. */
#include "kernel/os/affinity.h"

#include "base/os/os.h"
#include "kernel/outcome.h"

static bool pins(enum pinning pin, uint32_t threads, uint32_t allowed)
{
    return pin == PIN_YES || (pin == PIN_AUTO && threads >= allowed);
}

void affinity_choose(struct affinity *affinity, const struct plan *plan)
{
    uint32_t cpus[OS_MAX_CPUS];
    const uint32_t allowed = os_allowed_cpus(cpus, OS_MAX_CPUS);
    /* The OS will have put this thread on a lightly loaded NUMA node, so that node's CPUs are used
     * first. Otherwise every run would crowd onto the first node. */
    const uint32_t first =
        pins(plan->pin, plan->pes, allowed) ? os_node_of_cpu(cpus[0]) : os_current_node();
    /* PEs with neighbouring numbers have neighbouring LPs, so they should share a node. */
    os_group_by_node(&(struct os_nodes){os_node_of_cpu, os_distance}, first, cpus, allowed);
    os_spread_over_cores("", cpus, allowed);
    affinity->allowed = allowed;
    affinity->pinned = false; /* Pinning is decided once the number of threads is known. */
    for (uint32_t pe = 0; pe < plan->pes; pe++) {
        affinity->cpus[pe] = pe < allowed ? cpus[pe] : affinity->cpus[pe - allowed];
        affinity->nodes[pe] = os_node_of_cpu(affinity->cpus[pe]);
    }
}

void affinity_settle(struct affinity *affinity, enum pinning pin, uint32_t threads,
                     struct outcome *outcome)
{
    affinity->pinned = pins(pin, threads, affinity->allowed);
    const uint32_t usable = os_usable_cpus("");
    if (threads > usable)
        add_warning(outcome, "%u PEs share %s%u CPU%s, which slows the run; lower --pes", threads,
                    usable < affinity->allowed ? "a cgroup quota of " : "", usable,
                    usable == 1 ? "" : "s");
}

void affinity_apply(const struct affinity *affinity, uint32_t pe)
{
    if (affinity->pinned)
        os_pin(affinity->cpus[pe]);
    else if (os_current_node() != affinity->nodes[pe])
        os_move_to(affinity->cpus[pe]); /* The thread then starts on the node of its memory. */
}
