/* How many CPUs the process can keep busy, and which to use first. */
#include "base/os/os.h"

#include "base/cpu.h"
#include "base/os/cgroup.h"
#include "base/os/file.h"
#include <stdlib.h>
#include <string.h>

/* Converts a cgroup's quota of CPU time per period to whole CPUs. It rounds down, because one
 * thread too many would get all threads stopped for part of each period. */
static uint64_t whole_cpus(uint64_t quota, uint64_t period)
{
    return quota == 0 || period == 0 ? UINT64_MAX : MAX(quota / period, 1);
}

/* cpu.cfs_quota_us holds -1 if there is no quota, which is read here as 0. */
static uint64_t quota_v1(const char *folder)
{
    return whole_cpus(os_read_number(folder, "cpu.cfs_quota_us", "", 0),
                      os_read_number(folder, "cpu.cfs_period_us", "", 0));
}

/* cpu.max holds "QUOTA PERIOD", or "max PERIOD" if there is no quota. */
static uint64_t quota_v2(const char *folder)
{
    FILE *file = os_open_in(folder, "cpu.max");
    if (!file)
        return UINT64_MAX;
    char line[64];
    char *rest = fgets(line, sizeof line, file);
    fclose(file);
    if (!rest)
        return UINT64_MAX;
    const uint64_t quota = strtoull(line, &rest, 10);
    return whole_cpus(quota, strtoull(rest, NULL, 10));
}

uint32_t os_cpu_quota(const char *root)
{
    static const struct cgroup_resource cpu = {"cpu", quota_v1, quota_v2};
    const uint64_t quota = os_cgroup_limit(root, &cpu);
    return (uint32_t)MIN(quota, UINT32_MAX);
}

uint32_t os_usable_cpus(const char *root)
{
    const uint32_t allowed = os_allowed_cpus(NULL, 0);
    const uint32_t quota = os_cpu_quota(root);
    return MIN(allowed, quota);
}

/* Identifies a CPU's core by the core's lowest CPU number, which comes first in the sibling
 * list. */
static uint32_t core_of(const char *root, uint32_t cpu)
{
    char name[96];
    snprintf(name, sizeof name, "sys/devices/system/cpu/cpu%u/topology/thread_siblings_list", cpu);
    const uint64_t core = os_read_number(root, name, "", cpu);
    return (uint32_t)(core % OS_MAX_CPUS);
}

/* One step of a stable insertion sort. The CPUs before `at` are in order of their `ranks`, and the
 * one at `at`, which has this rank, joins them. */
static void insert_by_rank(uint32_t *cpus, uint32_t *ranks, uint32_t at, uint32_t rank)
{
    const uint32_t cpu = cpus[at];
    for (; at > 0 && ranks[at - 1] > rank; at--) {
        cpus[at] = cpus[at - 1];
        ranks[at] = ranks[at - 1];
    }
    cpus[at] = cpu;
    ranks[at] = rank;
}

void os_group_by_node(const struct os_nodes *nodes, uint32_t first, uint32_t *cpus, uint32_t count)
{
    /* For each place in the list, the distance of its node and then the node's number. */
    uint32_t ranks[OS_MAX_CPUS];
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t node = nodes->of_cpu(cpus[i]);
        const uint32_t rank = node == first ? 0 : nodes->distance(first, node) << 16 | node;
        insert_by_rank(cpus, ranks, i, rank);
    }
}

void os_spread_over_cores(const char *root, uint32_t *cpus, uint32_t count)
{
    uint8_t met[OS_MAX_CPUS] = {0}; /* For each core, how many of its CPUs have been seen. */
    /* For each place in the list, how many CPUs of its core precede it. */
    uint32_t turns[OS_MAX_CPUS];
    for (uint32_t i = 0; i < count; i++)
        insert_by_rank(cpus, turns, i, met[core_of(root, cpus[i])]++);
}

uint32_t os_count_cores(const char *root, const uint32_t *cpus, uint32_t count)
{
    bool met[OS_MAX_CPUS] = {0};
    uint32_t cores = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t core = core_of(root, cpus[i]);
        cores += !met[core];
        met[core] = true;
    }
    return cores;
}

/* Linux lists the two first-level caches as index0 and index1, and the second level next. */
static uint64_t read_cache_number(const char *root, uint32_t cpu, const char *file)
{
    char name[96];
    snprintf(name, sizeof name, "sys/devices/system/cpu/cpu%u/cache/index2/%s", cpu, file);
    return os_read_number(root, name, "", 0);
}

uint64_t os_cache_bytes(const char *root, uint32_t cpu)
{
    return 1024 * read_cache_number(root, cpu, "size");
}

uint64_t os_cache_line_bytes(const char *root, uint32_t cpu)
{
    return read_cache_number(root, cpu, "coherency_line_size");
}

/* In /proc/cpuinfo, x86 has "model name" and POWER has "cpu". ARM gives only a part number. */
bool os_cpu_name(const char *root, char *name, size_t size)
{
    static const char *const keys[] = {"model name\t", "cpu\t", "CPU part\t"};
    FILE *file = os_open_in(root, "proc/cpuinfo");
    bool found = false;
    for (char line[256]; file && !found && fgets(line, sizeof line, file);)
        for (size_t i = 0; !found && i < sizeof keys / sizeof *keys; i++) {
            const char *value = strstr(line, ": ");
            found = value && strncmp(line, keys[i], strlen(keys[i])) == 0;
            if (found)
                snprintf(name, size, "%s%.*s", line[0] == 'C' ? "ARM part " : "",
                         (int)strcspn(value + 2, "\n"), value + 2);
        }
    if (file)
        fclose(file);
    return found;
}
