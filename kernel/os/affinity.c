/* Returns whether to pin threads to CPUs. Only the OS knows which CPUs other programs use, so by
 * default threads are pinned only if they take every CPU and no choice can be wrong. */
#include "kernel/os/affinity.h"

#include "base/os/os.h"
#include "kernel/outcome.h"
#include <string.h>

static bool pins(enum pinning pin, uint32_t threads, uint32_t allowed)
{
    return pin == PIN_YES || (pin == PIN_AUTO && threads >= allowed);
}

static void put_node_first(uint32_t *cpus, uint32_t count, uint32_t node)
{
    for (uint32_t i = 0, found = 0; i < count; i++) {
        const uint32_t cpu = cpus[i];
        if (os_node_of_cpu(cpu) != node)
            continue;
        memmove(cpus + found + 1, cpus + found, (i - found) * sizeof *cpus);
        cpus[found++] = cpu;
    }
}

void affinity_choose(struct affinity *affinity, const struct plan *plan)
{
    uint32_t cpus[OS_MAX_CPUS];
    const uint32_t allowed = os_allowed_cpus(cpus, OS_MAX_CPUS);
    /* The OS will have put this thread on a lightly loaded NUMA node, so that node's CPUs are used
     * first. Otherwise every run would crowd onto the first node. */
    if (!pins(plan->pin, plan->pes, allowed))
        put_node_first(cpus, allowed, os_current_node());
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
