/* The state of the code that observes a run (statistics and audits), in each PE and shared; the
 * PE's clock is in meter.h. Observers change nothing but their own state and the modelled clock,
 * and cost nothing unless they are turned on. */
#pragma once

#include "kernel/observe/regeneration.h"
#include "memctl/amount.h"

/* A touch is a handler's use of a buffer: that of its own event, or of one that it sends. `away`
 * counts the touches of buffers on another NUMA node. */
struct locality {
    uint64_t touches, away, bytes;
    uint64_t pages, page_misses;
};

/* The peak and the sum over events of the memory in use. It is kept while only one PE runs, when it
 * is known exactly. */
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
    /* The GVT at the last pause in which the PE with the GVT event had first claim on free
     * memory. */
    struct key audited_gvt;
};
