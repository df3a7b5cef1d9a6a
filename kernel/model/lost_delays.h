/* A lost delay is a positive delay so small that adding it to `now` changes nothing. It can stop
 * virtual time for good, so the run warns of the first committed event that had one.
 *
 * A PE lists such an event when it runs, and removes it if it is undone. Once GVT has passed the
 * earliest listed event, the warning is written and no more events are listed. */
#pragma once

#include "kernel/event.h"
#include <kneewarp/run.h>
#include <pthread.h>
#include <stdatomic.h>

struct lost_delay {
    struct key key; /* The key of the sending event. */
    double delay;
    uint32_t lp;
};

struct lost_delays {
    pthread_mutex_t mutex;
    struct lost_delay *list;
    size_t capacity;
    /* The length of the list. It is also read without the mutex, as a hint that orders nothing. */
    _Atomic size_t count;
    /* The warning has been written. A release store publishes its text to readers that acquire. */
    atomic_bool settled;
    kw_error warning;
};

struct lost_delays *lost_delays_new(void);
void lost_delays_free(struct lost_delays *lost);

/* Lists a lost delay. Returns false if there is no memory. */
bool lost_delays_add(struct lost_delays *lost, const struct lost_delay *delay);

/* Call the first function when the event `key` is rolled back, and the second when GVT advances.
 * Both may be skipped while lost_delays_listed is false. */
void lost_delays_undo(struct lost_delays *lost, const struct key *key);
void lost_delays_commit(struct lost_delays *lost, const struct key *gvt);

static inline bool lost_delays_listed(const struct lost_delays *lost)
{
    return atomic_load_explicit(&lost->count, memory_order_relaxed) > 0;
}

/* Returns the warning, or NULL until a lost delay is committed. Any thread may call it. */
const char *lost_delays_warning(const struct lost_delays *lost);
