/* A processing element (PE): some LPs, their events, and a step that never blocks.
 * Only the PE itself touches its fields, except where one says otherwise. */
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
    PE_ACTIVE,  /* step again at once */
    PE_WORKING, /* do some of its synthetic work, and step again */
    PE_WAITING, /* a step is useless until a message or news arrives */
    PE_DONE
};

struct pe {
    OWN_LINE struct context context; /* first, so that a handler's context leads to its PE */
    struct warp *warp;
    const uint16_t *owners;
    uint32_t index;
    struct escape *escape;
    struct meter meter;

    /* Each of these is written only by the folder of its name. */
    struct protocol protocol;
    struct saving saving;
    struct pe_reclaim reclaim;
    struct pe_pause pause;
    struct pe_gvt gvt;
    struct pe_steer steer;
    struct pe_mapping mapping;
    struct pe_observe observe;
};

/* Gives a PE the escape of the thread that will step it. */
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

/* The key of the earliest event that this PE has yet to finish, or that of --stop-at. */
static inline struct key pe_least(struct pe *pe)
{
    const struct event *first = pending_first(&pe->protocol.pending);
    struct key least = first ? first->key : KEY_LAST;
    key_lower_to(&least, &pe->protocol.halt);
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

/* What all its parts have counted. */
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
