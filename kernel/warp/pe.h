/* A processing element (PE) owns some LPs and their events, and advances by steps that never block.
 * Only the PE itself touches its fields, except where a field's comment says otherwise. */
#pragma once

#include "base/assume.h"
#include "kernel/gvt/state.h"
#include "kernel/mapping/state.h"
#include "kernel/observe/meter.h"
#include "kernel/observe/state.h"
#include "kernel/pause/state.h"
#include "kernel/protocol/state.h"
#include "kernel/reclaim/state.h"
#include "kernel/saving/saver.h"
#include "kernel/steer/state.h"

enum pe_state {
    PE_ACTIVE, /* The engine should step the PE again at once. */
    /* The engine should do some of the PE's synthetic work, and then step it again. */
    PE_WORKING,
    /* The PE can do nothing until a message arrives, or news of GVT or of free memory. */
    PE_WAITING,
    PE_DONE
};

struct pe {
    /* The context comes first, so that a handler's context pointer also points to its PE. */
    OWN_LINE struct context context;
    struct warp *warp;
    const uint16_t *owners;
    uint32_t index;
    struct escape *escape;
    struct meter meter;

    /* Each field below is written only by the code in the kernel folder of the same name. */
    struct protocol protocol;
    struct saving saving;
    struct pe_reclaim reclaim;
    struct pe_pause pause;
    struct pe_gvt gvt;
    struct pe_steer steer;
    struct pe_mapping mapping;
    struct pe_observe observe;
};

/* Sets where the PE jumps if one of its tables cannot grow. `escape` must belong to the thread that
 * will step the PE. */
static inline void pe_adopt(struct pe *pe, struct escape *escape)
{
    escape->most_resident = pe->context.world->limits.most_with_tables;
    pe->escape = pe->context.escape = escape;
    pending_adopt(&pe->protocol.pending, escape);
}

static inline struct pe *pe_owning(struct pe *pe, uint32_t lp)
{
    return pe - pe->index + pe->owners[lp];
}

/* Returns the key of the earliest event that this PE has yet to finish. The result is never beyond
 * an event that called kw_stop, or beyond --stop-at. */
static inline struct key pe_least(struct pe *pe)
{
    const struct event *first = pending_first(&pe->protocol.pending);
    struct key least = first ? first->key : KEY_LAST;
    key_lower_to(&least, &pe->protocol.halt);
    key_lower_to(&least, &pe->protocol.safe.working);
    if (pe->protocol.running)
        key_lower_to(&least, &pe->protocol.running->key);
    const struct plan *plan = pe->context.world->plan;
    return unlikely(plan_is_past_stop(plan, least.time)) ? gvt_stop_key(plan->stop_at) : least;
}

static inline uint64_t pe_uncommitted(const struct pe *pe)
{
    return pe->protocol.counters.processed - pe->protocol.counters.rolled_back -
           pe->protocol.counters.committed;
}

static inline bool pe_is_stalled(struct pe *pe)
{
    return pe->protocol.stall.event &&
           pe->protocol.stall.event == pending_first(&pe->protocol.pending);
}

static inline bool pe_is_starved(struct pe *pe)
{
    return pe_is_stalled(pe) && pe->protocol.stall.kind == STALL_MEMORY;
}

static inline bool pe_is_working(const struct pe *pe)
{
    return pe->protocol.work_left > 0;
}

/* Gathers the counters from all parts of the PE. */
static inline struct counters pe_counters(const struct pe *pe)
{
    struct counters counters = pe->protocol.counters;
    counters.salvaged = pe->observe.regeneration.salvaged;
    counters.regenerated = pe->observe.regeneration.regenerated;
    counters.coasted = pe->saving.coasted;
    counters.pruned = pe->saving.pruned;
    counters.lock_waits = pe->context.stock.contention.waits;
    return counters;
}

static ALWAYS_INLINE void pe_add_futures(struct pe *pe, struct amount amount)
{
    amount_add(&pe->context.stock.futures, amount);
}
