/* Memory, counted in both of the units that a limit can have. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    INDEX_BYTES = 16 /* a buffer's entry in the pending set, which counts with it */
};

struct amount {
    int64_t buffers, bytes;
};

/* For counts that have just changed. A plain copy is one wide load, which cannot be served from two
 * narrow stores, and so waits for every store before them, however far its line is. */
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

/* Each unit has its own highest. */
static inline void amount_raise_to(struct amount *high, struct amount other)
{
    high->buffers = high->buffers > other.buffers ? high->buffers : other.buffers;
    high->bytes = high->bytes > other.bytes ? high->bytes : other.bytes;
}

/* In the *units* of the limit. */
static inline int64_t amount_units(struct amount amount, bool by_bytes)
{
    return by_bytes ? amount.bytes : amount.buffers;
}
