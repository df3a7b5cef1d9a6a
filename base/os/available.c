/* How much more memory the OS will let this process have. */
#include "base/os/os.h"

#include "base/os/cgroup.h"
#include "base/os/file.h"
#include <sys/resource.h>
#include <unistd.h>

enum {
    KIB = 1024
};

/* The files in which one version of cgroups reports memory limits and usage. */
struct cgroup_layout {
    const char *limits[2];
    const char *usage;
    /* The keys in memory.stat that count file pages, which the OS drops on demand. */
    const char *cache[2];
};

static const struct cgroup_layout cgroup_v1 = {{"memory.limit_in_bytes"},
                                               "memory.usage_in_bytes",
                                               {"total_active_file ", "total_inactive_file "}};
static const struct cgroup_layout cgroup_v2 = {
    {"memory.max", "memory.high"}, "memory.current", {"active_file ", "inactive_file "}};

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t left_of(uint64_t limit, uint64_t used)
{
    return limit - least(limit, used);
}

static uint64_t ram_left(const char *root)
{
    const uint64_t kib = os_read_number(root, "proc/meminfo", "MemAvailable:", UINT64_MAX);
    if (kib != UINT64_MAX)
        return kib * KIB;
    return (uint64_t)sysconf(_SC_AVPHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
}

static uint64_t group_left(const char *folder, const struct cgroup_layout *layout)
{
    uint64_t limit = UINT64_MAX;
    uint64_t used = os_read_number(folder, layout->usage, "", 0);
    for (size_t i = 0; i < 2; i++) {
        if (layout->limits[i])
            limit = least(limit, os_read_number(folder, layout->limits[i], "", UINT64_MAX));
        used = left_of(used, os_read_number(folder, "memory.stat", layout->cache[i], 0));
    }
    return left_of(limit, used);
}

static uint64_t left_v1(const char *folder)
{
    return group_left(folder, &cgroup_v1);
}

static uint64_t left_v2(const char *folder)
{
    return group_left(folder, &cgroup_v2);
}

static uint64_t rlimit_left(const char *root, int resource, const char *usage_key)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    return left_of(limit.rlim_cur, os_read_number(root, "proc/self/status", usage_key, 0) * KIB);
}

uint64_t os_mappable_bytes(const char *root)
{
    return least(rlimit_left(root, RLIMIT_AS, "VmSize:"),
                 rlimit_left(root, RLIMIT_DATA, "VmData:"));
}

uint64_t os_available_bytes(const char *root)
{
    static const struct cgroup_resource memory = {"memory", left_v1, left_v2};
    return least(least(ram_left(root), os_cgroup_limit(root, &memory)), os_mappable_bytes(root));
}
