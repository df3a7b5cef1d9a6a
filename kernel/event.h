/* Events and their total order. */
#pragma once

#include "base/cpu.h"
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* A key depends on the model alone, no two events share one, and a child's follows its parent's. */
struct key {
    double time;
    uint64_t rank;   /* depth in a zero-delay chain above, sending LP below */
    uint64_t serial; /* how many events the sender had sent before */
};

#define KEY_FIRST ((struct key){.time = -INFINITY})
#define KEY_LAST ((struct key){.time = INFINITY})

static inline bool key_before(const struct key *a, const struct key *b)
{
    if (likely(a->time != b->time))
        return a->time < b->time;
    return a->rank != b->rank ? a->rank < b->rank : a->serial < b->serial;
}

static inline bool key_equal(const struct key *a, const struct key *b)
{
    return a->time == b->time && a->rank == b->rank && a->serial == b->serial;
}

static inline void key_lower_to(struct key *least, const struct key *other)
{
    if (key_before(other, least))
        *least = *other;
}

/* The first cache line of a buffer. The payload, the note and the saved state follow it. */
struct event {
    /* The sender writes these before it sends; after that they are only read. */
    struct key key;
    struct event *sibling; /* the parent's previous send */
    uint32_t lp;

    /* These belong to the receiving PE. */
    uint32_t slot;          /* in the pending heap or the log, whichever points back here */
    struct event *child;    /* the last send: cancellation starts from it */
    struct event *previous; /* the event that the LP ran before; stale once that is a fossil */
    uint64_t saved_rng;
};

_Static_assert(sizeof(struct event) == CACHE_LINE, "an event's hot fields fill one cache line");

static inline void *event_data(const struct event *event, size_t offset)
{
    return (char *)event + offset;
}
