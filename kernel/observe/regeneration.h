/* Counts the events that were cancelled to reclaim memory and later sent again with the same key
 * and destination. They were correct work, so cancelling them cost time. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"

struct reclaimed {
    uint64_t fingerprint;
    double send_time; /* Once GVT has passed this time, the event cannot be sent again. */
};

/* An open-addressed hash set of reclaimed events. A zeroed struct is an empty set. */
struct regeneration {
    struct reclaimed *slots;
    size_t capacity, used;
    double latest_send_time;
    /* The events reclaimed, and those sent again, in the whole run. */
    uint64_t salvaged, regenerated;
};

void regeneration_expect(struct regeneration *set, const struct event *event, double send_time,
                         double gvt, struct escape *escape);

/* Counts `child` and each of its siblings that matches a reclaimed event, and removes the
 * matches from the set. */
void regeneration_match(struct regeneration *set, const struct event *child);

static inline bool regeneration_possible(const struct regeneration *set, double now)
{
    return set->used && now <= set->latest_send_time;
}
