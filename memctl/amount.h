/* An amount of memory, counted in both of the units that a limit can have: buffers and bytes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    /* Each buffer is charged this many extra bytes for its event's entry in the pending set. */
    INDEX_BYTES = 16
};

struct amount {
    int64_t buffers, bytes;
};

/* Copies an amount whose fields have just been written. A plain copy would be one wide load, which
 * the processor cannot serve from two narrow stores. That load would wait for every earlier store,
 * even one whose cache line must come from another core. */
static inline struct amount amount_read(const volatile struct amount *amount)
{
    return (struct amount){amount->buffers, amount->bytes};
}

static inline void amount_add(struct amount *sum, struct amount part)
{
    sum->buffers += part.buffers;
    sum->bytes += part.bytes;
}

static inline struct amount amount_sum(struct amount a, struct amount b)
{
    return (struct amount){a.buffers + b.buffers, a.bytes + b.bytes};
}

static inline struct amount amount_less(struct amount a, struct amount b)
{
    return (struct amount){a.buffers - b.buffers, a.bytes - b.bytes};
}

static inline struct amount amount_negated(struct amount a)
{
    return (struct amount){-a.buffers, -a.bytes};
}

/* Raises each field of `high` to the same field of `other`, if that is greater. */
static inline void amount_raise_to(struct amount *high, struct amount other)
{
    high->buffers = high->buffers > other.buffers ? high->buffers : other.buffers;
    high->bytes = high->bytes > other.bytes ? high->bytes : other.bytes;
}

/* Returns an amount in the limit's *units*, which are bytes or buffers. */
static inline int64_t amount_units(struct amount amount, bool by_bytes)
{
    return by_bytes ? amount.bytes : amount.buffers;
}
