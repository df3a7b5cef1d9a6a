/* The observers' state in a PE and in the run, apart from the meter. Observers change nothing
 * else except the modelled clock, and cost nothing unless they are turned on. */
#pragma once

#include "kernel/observe/regeneration.h"
#include "memctl/amount.h"

/* A touch is a handler's use of a buffer: that of its own event, or of one that it sends. `away`
 * counts the touches of buffers on another NUMA node. */
struct locality {
    uint64_t touches, away, bytes;
    uint64_t pages, page_misses;
};

/* The memory in use during the events of a PE that runs alone, where it is known exactly. */
struct usage {
    struct amount peak, sum;
};

static ALWAYS_INLINE void usage_add(struct usage *usage, struct amount in_use)
{
    if (unlikely(in_use.bytes > usage->peak.bytes) ||
        unlikely(in_use.buffers > usage->peak.buffers))
        amount_raise_to(&usage->peak, in_use);
    amount_add(&usage->sum, in_use);
}

/* Returns the sum so far, and starts a new one. */
static inline struct amount usage_take_sum(struct usage *usage)
{
    const struct amount sum = usage->sum;
    usage->sum = (struct amount){0};
    return sum;
}

struct pe_observe {
    struct usage usage;
    struct regeneration regeneration;
    bool audited;
    const char *fault; /* The invariant that this PE found broken, or NULL. */
    OWN_LINE struct locality locality;
};

struct shared_observe {
    /* The GVT of the last pause that found a regulator with priority. */
    struct key audited_gvt;
};
