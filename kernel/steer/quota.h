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

/* Returns how many events the PE may run within its quota, assuming that each sends one event to
 * the same PE. */
static inline uint64_t quota_allowance(const struct pe *pe)
{
    return quota_excess(pe) ? 0 : (pe->steer.quota - quota_used(pe)) / 2 + 1;
}

/* A PE over its quota calls a pause only if its use has grown or GVT has moved since the last
 * pause. Otherwise pauses would follow each other without end. */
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
