/* Counts reclaimed events that are sent again with the same key and destination. Those were
 * correct work, so reclaiming them cost time. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"

struct reclaimed {
    uint64_t fingerprint;
    double send_time; /* once GVT has passed it, the event is not coming back */
};

/* An open-addressed set. All zeros is an empty one. */
struct regeneration {
    struct reclaimed *slots;
    size_t capacity, used;
    double latest_send_time;
    uint64_t salvaged, regenerated; /* events, in the whole run */
};

void regeneration_expect(struct regeneration *set, const struct event *event, double send_time,
                         double gvt, struct escape *escape);

/* Counts those of `child` and its siblings that were expected, and forgets them. */
void regeneration_match(struct regeneration *set, const struct event *child);

static inline bool regeneration_possible(const struct regeneration *set, double now)
{
    return set->used && now <= set->latest_send_time;
}
