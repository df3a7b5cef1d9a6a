/* A positive delay that vanishes when it is added to `now` can stop time for good. The run warns of
 * the first committed event that had one.
 *
 * Any PE lists such an event as it runs, and strikes it off if it is undone. Once GVT has passed
 * the earliest, that one stands, and no more are listed. */
#pragma once

#include "kernel/event.h"
#include <kneewarp/run.h>
#include <pthread.h>
#include <stdatomic.h>

struct lost_delay {
    struct key key; /* of the sending event */
    double delay;
    uint32_t lp;
};

struct lost_delays {
    pthread_mutex_t mutex;
    struct lost_delay *list;
    size_t capacity;
    _Atomic size_t count; /* also read without the mutex, as a hint; it orders nothing */
    atomic_bool settled;  /* its release pairs with a reader's acquire, and publishes the text */
    kw_error warning;
};

struct lost_delays *lost_delays_new(void);
void lost_delays_free(struct lost_delays *lost);

/* False for want of memory. */
bool lost_delays_add(struct lost_delays *lost, const struct lost_delay *delay);

/* These two have nothing to do unless any is listed. */
void lost_delays_undo(struct lost_delays *lost, const struct key *key);
void lost_delays_commit(struct lost_delays *lost, const struct key *gvt);

static inline bool lost_delays_listed(const struct lost_delays *lost)
{
    return atomic_load_explicit(&lost->count, memory_order_relaxed) > 0;
}

/* NULL until one is committed. Any thread may ask. */
const char *lost_delays_warning(const struct lost_delays *lost);
