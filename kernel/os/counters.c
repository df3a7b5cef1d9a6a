#include "kernel/os/counters.h"

#include <linux/perf_event.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Returns whether a file descriptor is in the last quarter of those allowed, which is left for
 * checkpoints and the model's files. The system hands out the lowest free number, so a high one
 * means that all below are in use. */
static bool is_reserved(int descriptor)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_NOFILE, &limit) != 0 || (rlim_t)descriptor >= limit.rlim_cur / 4 * 3;
}

static int open_counter(uint32_t type, uint64_t config)
{
    /* A pinned counter is never multiplexed: either it counts all the time, or reading it fails. */
    struct perf_event_attr attributes = {.type = type,
                                         .size = sizeof attributes,
                                         .config = config,
                                         .pinned = 1,
                                         .exclude_kernel = 1,
                                         .exclude_hv = 1};
    /* Threads open counters one at a time, so that at most one of the descriptors kept for other
     * files is taken, and only briefly. */
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    int descriptor =
        (int)syscall(SYS_perf_event_open, &attributes, 0, -1, -1, PERF_FLAG_FD_CLOEXEC);
    if (descriptor >= 0 && is_reserved(descriptor)) {
        close(descriptor);
        descriptor = -1;
    }
    pthread_mutex_unlock(&turn);
    return descriptor;
}

void counters_open(struct thread_counters *counters)
{
    counters->cache = open_counter(PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES);
    counters->tlb = open_counter(PERF_TYPE_HW_CACHE, PERF_COUNT_HW_CACHE_DTLB |
                                                         PERF_COUNT_HW_CACHE_OP_READ << 8 |
                                                         PERF_COUNT_HW_CACHE_RESULT_MISS << 16);
}

static struct reading read_counter(int descriptor)
{
    struct reading reading = {0};
    reading.measured = descriptor >= 0 &&
                       read(descriptor, &reading.count, sizeof reading.count) == sizeof(uint64_t);
    return reading;
}

static struct machine_counts read_all(const struct thread_counters *counters)
{
    struct rusage usage = {0};
    const bool known = getrusage(RUSAGE_THREAD, &usage) == 0;
    return (struct machine_counts){{(uint64_t)(usage.ru_minflt + usage.ru_majflt), known},
                                   read_counter(counters->cache),
                                   read_counter(counters->tlb)};
}

void counters_start(struct thread_counters *counters)
{
    counters->start = read_all(counters);
}

static struct reading since(struct reading then, struct reading now)
{
    return (struct reading){now.count - then.count, now.measured && then.measured};
}

struct machine_counts counters_read(const struct thread_counters *counters)
{
    const struct machine_counts now = read_all(counters), *then = &counters->start;
    return (struct machine_counts){since(then->page_faults, now.page_faults),
                                   since(then->cache_misses, now.cache_misses),
                                   since(then->tlb_misses, now.tlb_misses)};
}

void counters_close(const struct thread_counters *counters)
{
    if (counters->cache >= 0)
        close(counters->cache);
    if (counters->tlb >= 0)
        close(counters->tlb);
}

static void add(struct reading *sum, struct reading part)
{
    *sum = (struct reading){sum->count + part.count, sum->measured && part.measured};
}

void counts_add(struct machine_counts *sum, const struct machine_counts *part)
{
    add(&sum->page_faults, part->page_faults);
    add(&sum->cache_misses, part->cache_misses);
    add(&sum->tlb_misses, part->tlb_misses);
}
