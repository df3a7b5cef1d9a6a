/* Per-PE quotas, for reclamation policies that were designed for distributed memory.
 *
 * As on such a machine, a PE is charged for the events that it holds and for the future events that
 * it has sent, whose antimessages it would keep. It finds itself over its quota only after the
 * fact: it then stops speculating, and calls a pause. */
#pragma once

#include "kernel/warp/warp.h"

static inline uint64_t quota_used(const struct pe *pe)
{
    return pe->protocol.pending.count + pe_uncommitted(pe) +
           (uint64_t)pe->context.stock.futures.buffers;
}

static inline uint64_t quota_excess(const struct pe *pe)
{
    return quota_used(pe) - MIN(quota_used(pe), pe->steer.quota);
}

/* In events, each of which is taken to send one to its own PE. */
static inline uint64_t quota_allowance(const struct pe *pe)
{
    return quota_excess(pe) ? 0 : (pe->steer.quota - quota_used(pe)) / 2 + 1;
}

/* Only if something has changed since the last pause, or pause would follow pause. */
static inline bool quota_needs_pause(const struct pe *pe)
{
    return quota_excess(pe) && !pe->reclaim.regulator && stock_has_turn(&pe->context.stock) &&
           (quota_used(pe) > pe->steer.used_at_pause ||
            !key_equal(&pe->gvt.key, &pe->steer.gvt_at_pause));
}

static inline void quota_note_pause(struct pe *pe)
{
    pe->steer.used_at_pause = quota_used(pe);
    pe->steer.gvt_at_pause = pe->gvt.key;
}
