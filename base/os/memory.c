/* CPU affinity, memory mappings and NUMA placement. */
#include "base/os/os.h"

#include "base/asan.h"
#include "base/os/file.h"
#include <errno.h>
#include <limits.h>
#include <numa.h>
#include <numaif.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    MAX_NODES = 1024, /* Linux supports at most this many NUMA nodes. */
    LEAST_PAGE = 4096,
    HUGE_PAGE = 2 << 20,
    PAGES_MOVED_AT_ONCE = 512,
    WORD_BITS = sizeof(unsigned long) * CHAR_BIT
};

struct cpu_mask {
    cpu_set_t sets[OS_MAX_CPUS / CPU_SETSIZE];
};

uint32_t os_allowed_cpus(uint32_t *cpus, uint32_t capacity)
{
    struct cpu_mask mask = {0};
    if (sched_getaffinity(0, sizeof mask, mask.sets) != 0)
        CPU_SET_S(0, sizeof mask, mask.sets);
    uint32_t count = 0;
    for (uint32_t cpu = 0; cpu < OS_MAX_CPUS; cpu++) {
        if (!CPU_ISSET_S(cpu, sizeof mask, mask.sets))
            continue;
        if (count < capacity)
            cpus[count] = cpu;
        count++;
    }
    return count;
}

void os_pin(uint32_t cpu)
{
    struct cpu_mask mask = {0};
    CPU_SET_S(cpu, sizeof mask, mask.sets);
    (void)sched_setaffinity(0, sizeof mask, mask.sets);
}

void os_move_to(uint32_t cpu)
{
    struct cpu_mask mask = {0};
    if (sched_getaffinity(0, sizeof mask, mask.sets) != 0)
        return;
    os_pin(cpu);
    (void)sched_setaffinity(0, sizeof mask, mask.sets);
}

/* Calls to libnuma need a lock, because it fills caches of its own without one. */
static pthread_mutex_t *libnuma_lock(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    return &lock;
}

uint32_t os_node_of_cpu(uint32_t cpu)
{
    if (cpu >= OS_MAX_CPUS || numa_available() < 0 || numa_max_node() <= 0)
        return 0;
    pthread_mutex_lock(libnuma_lock());
    const int node = numa_node_of_cpu((int)cpu);
    pthread_mutex_unlock(libnuma_lock());
    return node < 0 ? 0 : (uint32_t)node;
}

uint32_t os_current_node(void)
{
    const int cpu = sched_getcpu();
    return cpu < 0 ? 0 : os_node_of_cpu((uint32_t)cpu);
}

uint32_t os_distance(uint32_t from, uint32_t to)
{
    int distance = 0;
    if (from != to && numa_available() >= 0) {
        pthread_mutex_lock(libnuma_lock());
        distance = numa_distance((int)from, (int)to);
        pthread_mutex_unlock(libnuma_lock());
    }
    if (distance > 0)
        return (uint32_t)distance;
    /* Linux assumes these distances too. */
    return from == to ? LOCAL_DISTANCE : 2 * LOCAL_DISTANCE;
}

uint32_t os_node_of_address(void *address, uint32_t otherwise)
{
    int node = 0;
    return get_mempolicy(&node, NULL, 0, address, MPOL_F_NODE | MPOL_F_ADDR) == 0 ? (uint32_t)node
                                                                                  : otherwise;
}

size_t os_page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static char *map_pages(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

void *os_map(size_t bytes)
{
    /* A large mapping is aligned, since only an aligned range can become a huge page. */
    return bytes < HUGE_PAGE ? map_pages(bytes) : os_map_aligned(bytes, HUGE_PAGE, true);
}

void *os_map_aligned(size_t bytes, size_t alignment, bool huge_pages)
{
    if (bytes > SIZE_MAX / 2)
        return NULL;
    const size_t page = os_page_bytes();
    const size_t length = (bytes + page - 1) / page * page;
    char *const wide = map_pages(length + alignment);
    if (!wide)
        return NULL;
    const size_t lead = -(uintptr_t)wide % alignment;
    if (lead > 0)
        munmap(wide, lead);
    munmap(wide + lead + length, alignment - lead);
    (void)madvise(wide + lead, length, huge_pages ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return wide + lead;
}

void *os_reserve(size_t bytes)
{
    return os_reserve_at(0, bytes);
}

void *os_reserve_at(uintptr_t address, size_t bytes)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it is only a hint
    void *memory = mmap((void *)address, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        return NULL;
    (void)madvise(memory, bytes, MADV_NOHUGEPAGE);
    return memory;
}

size_t os_fenced(size_t bytes)
{
    const size_t page = os_page_bytes();
    return (bytes + page - 1) / page * page + page;
}

void os_fence(void *memory, size_t bytes)
{
    if (memory)
        (void)mprotect((char *)memory + os_fenced(bytes) - os_page_bytes(), os_page_bytes(),
                       PROT_NONE);
}

void os_unmap(void *memory, size_t bytes)
{
    if (memory)
        munmap(memory, bytes);
}

bool os_release(void *memory, size_t bytes, void *huge, size_t huge_bytes)
{
    /* Without this advice, Linux would fill the released gap again to make a huge page. */
    if (huge)
        (void)madvise(huge, huge_bytes, MADV_NOHUGEPAGE);
    return madvise(memory, bytes, MADV_DONTNEED) == 0;
}

ASAN_EXEMPT void os_touch(void *memory, size_t bytes)
{
    /* An atomic OR with 0 faults each page in once. A plain read and then a write would fault
     * twice. */
    for (size_t at = 0; at < bytes; at += LEAST_PAGE - ((uintptr_t)memory + at) % LEAST_PAGE)
        __atomic_fetch_or((volatile char *)memory + at, 0, __ATOMIC_RELAXED);
}

uint64_t os_resident_bytes(void)
{
    return os_read_number("/proc/self", "status", "VmRSS:", 0) << 10;
}

/* This reads /proc because getrusage's peak would include the program that started this one. */
uint64_t os_peak_resident_bytes(void)
{
    return os_read_number("/proc/self", "status", "VmHWM:", 0) << 10;
}

bool os_may_grow(uint64_t bytes, uint64_t most)
{
    return most == 0 || os_resident_bytes() + bytes <= most;
}

int os_place(void *memory, size_t bytes, uint32_t node)
{
    if (node >= MAX_NODES)
        return EINVAL;
    unsigned long nodes[MAX_NODES / WORD_BITS] = {0};
    nodes[node / WORD_BITS] = 1UL << node % WORD_BITS;
    /* mbind is called directly, since libnuma's numa_tonode_memory would print any refusal, and
     * would bind the pages even to a full node. The + 1 is needed because mbind reads one bit fewer
     * than it is told. */
    return mbind(memory, bytes, MPOL_PREFERRED, nodes, MAX_NODES + 1, 0) == 0 ? 0 : errno;
}

int os_interleave(void *memory, size_t bytes)
{
    unsigned long nodes[MAX_NODES / WORD_BITS] = {0};
    if (get_mempolicy(NULL, nodes, MAX_NODES + 1, NULL, MPOL_F_MEMS_ALLOWED) != 0)
        return errno;
    return mbind(memory, bytes, MPOL_INTERLEAVE, nodes, MAX_NODES + 1, 0) == 0 ? 0 : errno;
}

/* This does not use mbind, which would split the mapping at each range. A process may have only so
 * many mappings. */
void os_move_pages(void *memory, size_t bytes, uint32_t node)
{
    void *pages[PAGES_MOVED_AT_ONCE];
    int nodes[PAGES_MOVED_AT_ONCE], results[PAGES_MOVED_AT_ONCE];
    const size_t page = os_page_bytes();
    for (size_t at = 0; at < bytes;) {
        size_t count = 0;
        for (; count < PAGES_MOVED_AT_ONCE && at < bytes; count++, at += page) {
            pages[count] = (char *)memory + at;
            nodes[count] = (int)node;
        }
        if (move_pages(0, count, pages, nodes, results, MPOL_MF_MOVE) < 0)
            return;
    }
}
