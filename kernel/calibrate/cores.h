/* Measures the costs of communication between two cores. */
#pragma once

#include <kneewarp/run.h>

/* The measured costs, in seconds. */
struct core_time {
    double latency; /* The time until the other core sees a write. */
    double lock;    /* The time to take and release a lock that the other core held last. */
    double barrier;
    double line;       /* The time to read a cache line that the other core has written. */
    double wake;       /* The time from asking that a sleeping thread be woken until it runs. */
    uint32_t distance; /* The NUMA distance between the two cores. */
};

/* Measures on two of the process's CPUs, on separate cores if possible. The process must be allowed
 * at least two CPUs. */
bool time_two_cores(struct core_time *time, kw_error *error);

/* Returns the seconds needed to take and release a lock that no other core uses. */
double time_private_lock(void);
