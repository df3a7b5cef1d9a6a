/* The OS layer: available memory and CPUs on made-up /proc and /sys trees, and the rest for real.
 */
#include "base/os/os.h"
#include "tests/support/harness.h"
#include <ftw.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define V1 "sys/fs/cgroup/memory/"
#define V1_CPU "sys/fs/cgroup/cpu/"
#define V2 "sys/fs/cgroup/"

enum {
    RAM = 8000 * 1024
};

static void put(const char *root, const char *name, const char *content)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(content, file);
    assert_int_equal(fclose(file), 0);
}

static int make_tree(void **state)
{
    char root[] = "/tmp/kneewarp-os-XXXXXX";
    if (!mkdtemp(root))
        return -1;
    put(root, "proc/meminfo", "MemTotal: 9000 kB\nMemFree:  100 kB\nMemAvailable:   8000 kB\n");
    *state = strdup(root);
    return 0;
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind,
                        UNUSED struct FTW *walk)
{
    return remove(path);
}

static int remove_tree(void **state)
{
    const int failed = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return failed;
}

static void unlimited_groups_leave_the_ram(void **state)
{
    assert_int_equal(os_available_bytes(*state), RAM);
    put(*state, "proc/self/cgroup", "nonsense\n4:memory:/job\n0::/job\n");
    put(*state, V2 "job/memory.max", "max\n");
    put(*state, V1 "job/memory.limit_in_bytes", "9223372036854771712\n");
    assert_int_equal(os_available_bytes(*state), RAM);
}

static void the_tightest_v2_ancestor_decides(void **state)
{
    put(*state, "proc/self/cgroup", "0::/user/job\n");
    put(*state, V2 "user/job/memory.max", "5000\n");
    put(*state, V2 "user/job/memory.current", "1000\n");
    assert_int_equal(os_available_bytes(*state), 4000);
    put(*state, V2 "user/job/memory.high", "4500\n");
    assert_int_equal(os_available_bytes(*state), 3500);
    put(*state, V2 "user/memory.max", "9000\n");
    put(*state, V2 "user/memory.current", "7000\n");
    assert_int_equal(os_available_bytes(*state), 2000);
    put(*state, V2 "user/memory.current", "9001\n");
    assert_int_equal(os_available_bytes(*state), 0);
}

static void file_cache_counts_as_free(void **state)
{
    put(*state, "proc/self/cgroup", "0::/\n");
    put(*state, V2 "memory.max", "5000\n");
    put(*state, V2 "memory.current", "4900\n");
    put(*state, V2 "memory.stat", "anon 900\nfile 4000\ninactive_file 3000\nactive_file 500\n");
    assert_int_equal(os_available_bytes(*state), 3600);
}

static void v1_follows_the_memory_controller_alone(void **state)
{
    put(*state, "proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/job\n");
    put(*state, V1 "other/memory.limit_in_bytes", "1\n");
    put(*state, V1 "job/memory.limit_in_bytes", "6000\n");
    put(*state, V1 "job/memory.usage_in_bytes", "2000\n");
    put(*state, V1 "job/memory.stat", "inactive_file 1\ntotal_inactive_file 500\n");
    assert_int_equal(os_available_bytes(*state), 4500);
}

static void a_container_finds_its_group_at_the_mount_point(void **state)
{
    put(*state, "proc/self/cgroup", "4:memory:/host/only/path\n");
    put(*state, V1 "memory.limit_in_bytes", "7000\n");
    assert_int_equal(os_available_bytes(*state), 7000);
}

/* The limit is far beyond any real use, even a sanitizer's; the made-up use comes close to it. */
static void a_resource_limit_counts(void **state)
{
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_AS, &before), 0);
    const rlim_t kib = before.rlim_cur == RLIM_INFINITY ? 1ULL << 50 : before.rlim_cur / 1024;
    char status[64];
    snprintf(status, sizeof status, "VmSize:\t%llu kB\n", (unsigned long long)kib - 3);
    put(*state, "proc/self/status", status);
    assert_int_equal(setrlimit(RLIMIT_AS, &(struct rlimit){kib * 1024, before.rlim_max}), 0);
    const uint64_t available = os_available_bytes(*state);
    assert_int_equal(setrlimit(RLIMIT_AS, &before), 0);
    assert_int_equal(available, 3 * 1024);
}

static void the_real_machine_has_some_memory(UNUSED void **state)
{
    const uint64_t ram = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    assert_in_range(os_available_bytes(""), 1, ram);
}

static void the_tightest_v2_cpu_quota_decides(void **state)
{
    assert_int_equal(os_cpu_quota(*state), UINT32_MAX);
    put(*state, "proc/self/cgroup", "0::/user/job\n");
    put(*state, V2 "user/job/cpu.max", "max 100000\n");
    assert_int_equal(os_usable_cpus(*state), os_allowed_cpus(NULL, 0));
    put(*state, V2 "user/job/cpu.max", "400000 50000\n");
    assert_int_equal(os_cpu_quota(*state), 8);
    put(*state, V2 "user/cpu.max", "250000 100000\n");
    assert_int_equal(os_cpu_quota(*state), 2);
    put(*state, V2 "cpu.max", "10000 100000\n");
    assert_int_equal(os_usable_cpus(*state), 1);
}

static void a_v1_cpu_quota_is_found_under_either_name(void **state)
{
    put(*state, "proc/self/cgroup", "6:cpuset:/other\n5:cpu,cpuacct:/user/job\n");
    put(*state, V1_CPU "other/cpu.cfs_quota_us", "100000\n");
    put(*state, V1_CPU "other/cpu.cfs_period_us", "100000\n");
    put(*state, V1_CPU "user/job/cpu.cfs_quota_us", "-1\n");
    put(*state, V1_CPU "user/job/cpu.cfs_period_us", "100000\n");
    assert_int_equal(os_cpu_quota(*state), UINT32_MAX);
    put(*state, "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "500000\n");
    put(*state, "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    assert_int_equal(os_cpu_quota(*state), 5);
    put(*state, V1_CPU "user/cpu.cfs_quota_us", "150000\n");
    put(*state, V1_CPU "user/cpu.cfs_period_us", "50000\n");
    assert_int_equal(os_cpu_quota(*state), 3);
}

/* CPU 0 is not allowed, and 6 has no entry. */
static void separate_cores_come_before_siblings(void **state)
{
    static const char *const siblings[] = {"0-1", "0-1", "2-4", "2-4", "2-4", "5,2000"};
    for (size_t cpu = 0; cpu < LENGTH(siblings); cpu++) {
        char name[96];
        snprintf(name, sizeof name, "sys/devices/system/cpu/cpu%zu/topology/thread_siblings_list",
                 cpu);
        put(*state, name, siblings[cpu]);
    }
    put(*state, "sys/devices/system/cpu/cpu2000/topology/thread_siblings_list", "5,2000");
    uint32_t cpus[] = {1, 2, 3, 4, 5, 6, 2000};
    const uint32_t spread[] = {1, 2, 5, 6, 3, 2000, 4};
    os_spread_over_cores(*state, cpus, LENGTH(cpus));
    assert_memory_equal(cpus, spread, sizeof spread);
    assert_int_equal(os_count_cores(*state, cpus, LENGTH(cpus)), 4);

    put(*state, "sys/devices/system/cpu/cpu1/cache/index2/size", "512K\n");
    assert_int_equal(os_cache_bytes(*state, 1), 512 << 10);
    assert_int_equal(os_cache_line_bytes(*state, 1), 0);
}

static uint32_t node_by_turns(uint32_t cpu)
{
    return cpu % 4;
}

/* Nodes 0 and 2 share a socket, as do 1 and 3. */
static uint32_t socket_distance(uint32_t from, uint32_t to)
{
    return from % 2 == to % 2 ? 12 : 32;
}

/* CPUs 8 to 11 are the siblings of 0 to 3. */
static void cores_are_taken_node_by_node_from_the_nearest(void **state)
{
    for (size_t cpu = 8; cpu < 12; cpu++) {
        char name[96], siblings[16];
        snprintf(name, sizeof name, "sys/devices/system/cpu/cpu%zu/topology/thread_siblings_list",
                 cpu);
        snprintf(siblings, sizeof siblings, "%zu,%zu", cpu - 8, cpu);
        put(*state, name, siblings);
    }
    uint32_t cpus[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
    const uint32_t ordered[] = {3, 7, 1, 5, 0, 4, 2, 6, 11, 9, 8, 10};
    os_group_by_node(&(struct os_nodes){node_by_turns, socket_distance}, 3, cpus, LENGTH(cpus));
    os_spread_over_cores(*state, cpus, LENGTH(cpus));
    assert_memory_equal(cpus, ordered, sizeof ordered);
}

static void pinning_narrows_the_allowed_cpus(UNUSED void **state)
{
    cpu_set_t before;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
    uint32_t cpus[CPU_SETSIZE], only[2] = {0, UINT32_MAX};
    const uint32_t allowed = os_allowed_cpus(cpus, CPU_SETSIZE);
    assert_int_equal(allowed, CPU_COUNT(&before));
    assert_int_equal(os_allowed_cpus(only, 1), allowed);
    assert_int_equal(only[1], UINT32_MAX);

    os_pin(UINT32_MAX);
    os_move_to(cpus[0]);
    assert_int_equal(os_allowed_cpus(NULL, 0), allowed);
    os_pin(cpus[allowed - 1]);
    assert_int_equal(os_allowed_cpus(only, 2), 1);
    assert_int_equal(only[0], cpus[allowed - 1]);
    unsigned cpu, node;
    assert_int_equal(getcpu(&cpu, &node), 0);
    assert_int_equal(os_node_of_cpu(cpu), node);
    assert_int_equal(sched_setaffinity(0, sizeof before, &before), 0);
}

static void mappings_are_zeroed_aligned_and_returned(UNUSED void **state)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), huge = 2 << 20;
    const size_t sizes[] = {1, page + 1, huge, 2 * huge + 5};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        const size_t size = sizes[i];
        unsigned char *memory = os_map(size);
        assert_non_null(memory);
        assert_int_equal((uintptr_t)memory % (size < huge ? page : huge), 0);
        os_place(memory, size, 1000); /* no such node */
        os_place(memory, size, 0);
        assert_int_equal(memory[0] | memory[size - 1], 0);
        memset(memory, 1, size);
        os_move_pages(memory, size, 1000);
        os_move_pages(memory, size, os_current_node());
        assert_int_equal(memory[0] & memory[size - 1], 1);
        os_unmap(memory, size);
        assert_int_equal(msync(memory + (size - 1) / page * page, 1, MS_ASYNC), -1);
    }
    assert_null(os_map(SIZE_MAX));
}

#define ON_A_TREE(test) cmocka_unit_test_setup_teardown(test, make_tree, remove_tree)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_A_TREE(unlimited_groups_leave_the_ram),
        ON_A_TREE(the_tightest_v2_ancestor_decides),
        ON_A_TREE(file_cache_counts_as_free),
        ON_A_TREE(v1_follows_the_memory_controller_alone),
        ON_A_TREE(a_container_finds_its_group_at_the_mount_point),
        ON_A_TREE(a_resource_limit_counts),
        ON_A_TREE(the_tightest_v2_cpu_quota_decides),
        ON_A_TREE(a_v1_cpu_quota_is_found_under_either_name),
        ON_A_TREE(separate_cores_come_before_siblings),
        ON_A_TREE(cores_are_taken_node_by_node_from_the_nearest),
        cmocka_unit_test(the_real_machine_has_some_memory),
        cmocka_unit_test(pinning_narrows_the_allowed_cpus),
        cmocka_unit_test(mappings_are_zeroed_aligned_and_returned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
