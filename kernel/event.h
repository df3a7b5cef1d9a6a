/* Events and their total order. */
#pragma once

#include "memctl/size_class.h"
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* An event's place in the total order. A key depends on the model alone, no two events share one,
 * and an event's key is later than the key of the event that sent it. */
struct key {
    double time;
    /* Orders events of equal time by zero-delay depth, priority and sender; see model/ties.h. */
    uint64_t tie;
    /* The high bits count the sender's earlier sends. The low SIZE_BITS bits hold the payload
     * size. */
    uint64_t serial;
};

enum {
    /* The number of low bits of a serial that hold the payload size. The count above them wraps
     * after 2^38 sends, in the same way on every engine. */
    SIZE_BITS = 25
};

/* This bit of a serial marks a timer. A timer's serial holds its name in place of the count. */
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

/* An event's header, which is the first cache line of its buffer. The payload follows it. An
 * object's version uses the same header, followed by the object's data. */
struct event {
    /* The sender writes the next three fields before it sends. After that they are only read. */
    struct key key;
    struct event *sibling; /* The previous send of the event that sent this one. */
    uint32_t lp;

    /* The remaining fields belong to the receiving PE. */
    /* The event's position in the priority queue or in the log, whichever holds it. */
    uint32_t slot;
    struct event *child; /* This event's latest send, from which cancellation starts. */
    /* The event that the LP ran before this one. The pointer is stale once that event is a
     * fossil. */
    struct event *previous;
    union {
        /* Under UNDO_PLAIN, the random stream's position, which is all that an undo needs. */
        uint64_t saved_rng;
        struct undo_info *undo; /* Otherwise, the undo info of an event that has run. */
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
