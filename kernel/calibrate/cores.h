/* Times what two cores do together. */
#pragma once

#include <kneewarp/run.h>

/* In seconds. */
struct core_time {
    double latency; /* until a write is seen by the other core */
    double lock;    /* taken and released, when the other core had it last */
    double barrier;
};

/* On two CPUs that the process may use, of separate cores if it can; there must be two. */
bool time_two_cores(struct core_time *time, kw_error *error);

/* The seconds to take and release a lock that no other core uses. */
double time_private_lock(void);
