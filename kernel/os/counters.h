/* What the OS and the processor count for one thread. */
#pragma once

#include "kernel/outcome.h"

struct thread_counters {
    int cache, tlb; /* descriptors; -1 if there is no such counter, or descriptors are scarce */
    struct machine_counts start;
};

/* Opening is slow, so it is apart from starting. All three are called on the counted thread. */
void counters_open(struct thread_counters *counters);
void counters_start(struct thread_counters *counters);
struct machine_counts counters_close(struct thread_counters *counters);

/* The sum is measured only where both parts are. */
void counts_add(struct machine_counts *sum, const struct machine_counts *part);
