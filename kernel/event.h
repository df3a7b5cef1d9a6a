/* Events and their total order. */
#pragma once

#include "memctl/size_class.h"
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* A key depends on the model alone, no two events share one, and a child's follows its parent's. */
struct key {
    double time;
    uint64_t tie;    /* depth in a zero-delay chain, then priority, then sender: see model/tie.h */
    uint64_t serial; /* how many events the sender had sent before above, payload size below */
};

enum {
    SIZE_BITS =
        25 /* of a serial; the count above them wraps after 2^38 sends, alike on every engine */
};

/* In a serial. A timer's name takes the place of the count. */
#define TIMER_BIT (UINT64_C(1) << 63)
#define COUNT_MASK (TIMER_BIT - 1)

#define KEY_FIRST ((struct key){.time = -INFINITY})
#define KEY_LAST ((struct key){.time = INFINITY})

static inline bool key_before(const struct key *a, const struct key *b)
{
    if (likely(a->time != b->time))
        return a->time < b->time;
    return a->tie != b->tie ? a->tie < b->tie : a->serial < b->serial;
}

static inline bool key_equal(const struct key *a, const struct key *b)
{
    return a->time == b->time && a->tie == b->tie && a->serial == b->serial;
}

static inline void key_lower_to(struct key *least, const struct key *other)
{
    if (key_before(other, least))
        *least = *other;
}

/* The first cache line of a buffer. The payload follows it, or an object's data. */
struct event {
    /* The sender writes these before it sends; after that they are only read. */
    struct key key;
    struct event *sibling; /* the parent's previous send */
    uint32_t lp;

    /* These belong to the receiving PE. */
    uint32_t slot;          /* in the pending heap or the log, whichever points back here */
    struct event *child;    /* the last send: cancellation starts from it */
    struct event *previous; /* the event that the LP ran before; stale once that is a fossil */
    union {
        uint64_t saved_rng;     /* in a plain run, that is all there is to undo */
        struct undo_info *undo; /* in any other, while the event has run */
    };
};

_Static_assert(sizeof(struct event) == CACHE_LINE, "an event's hot fields fill one cache line");

static inline size_t event_size(const struct event *event)
{
    return event->key.serial & ((1U << SIZE_BITS) - 1);
}

static inline bool event_is_timer(const struct event *event)
{
    return event->key.serial & TIMER_BIT;
}

static ALWAYS_INLINE struct size_class buffer_class(size_t data_bytes)
{
    return size_class_of(sizeof(struct event) + data_bytes);
}

static ALWAYS_INLINE struct size_class event_class(const struct event *event)
{
    return buffer_class(event_size(event));
}
