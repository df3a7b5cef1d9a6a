/* Counts one thread's page faults, cache misses and TLB misses. */
#pragma once

#include "kernel/outcome.h"

struct thread_counters {
    /* The counters' file descriptors. Each is -1 if there is no such counter, or descriptors are
     * scarce. */
    int cache, tlb;
    struct machine_counts start;
};

/* Opening the counters is slow, so it is separate from starting them. Call these three functions on
 * the thread that is counted. `counters_read` gives the counts since the last start. */
void counters_open(struct thread_counters *counters);
void counters_start(struct thread_counters *counters);
struct machine_counts counters_read(const struct thread_counters *counters);

/* Any thread may close the counters. */
void counters_close(const struct thread_counters *counters);

/* Adds `part` to `sum`. A count stays marked as measured only if it was measured in both. */
void counts_add(struct machine_counts *sum, const struct machine_counts *part);
