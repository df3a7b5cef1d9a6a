#include "kernel/mapping/room.h"

#include "base/os/os.h"

enum {
    /* The bytes that a pending set may still need for each event, if all events are tied. */
    SORTING_BYTES = 40,
    /* The further bytes that each send of a burst needs, in an outbox and a channel. */
    MAILING_BYTES = 60,
    /* Incremental saving may hold a state twice: in its marks, and in the block that they are
     * saved in. */
    MARK_COPIES = 2,
    /* Only one part in this many of the free room is allowed, since new events can need tables
     * of twice their size. */
    ALLOWED_PARTS = 3,
    /* If the free room is less than one part in this many of the cap, one PE runs alone. */
    CAP_PARTS = 16,
    /* The tables for a burst of fewer sends than this fit within the cap's slack. */
    LARGE_BURST = 4096
};

static struct amount in_use(const struct warp *warp)
{
    struct amount sum = {0};
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        amount_add(&sum, pe->context.stock.used);
    return sum;
}

/* Returns the memory that stalled events are waiting for. */
static struct amount awaited(const struct warp *warp)
{
    struct amount sum = {0};
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        if (pe->protocol.stall.event && pe->protocol.stall.kind == STALL_MEMORY)
            amount_add(&sum, pe->protocol.stall.need);
    return sum;
}

/* Returns the size of the largest state that is saved incrementally. Room must be reserved for
 * it, because marks are saved after the handler has run, too late to put the event off. */
static uint64_t largest_marked_state(const struct world *world)
{
    uint64_t bytes = 0;
    for (const struct lp_type *type = world->shape.types;
         type < world->shape.types + world->shape.type_count; type++)
        if (type->saver == &incremental_saver)
            bytes = MAX(bytes, type->state.size);
    return bytes;
}

/* Returns the bytes that the run may take without warning, that is, without the slabs growing.
 * For example, an earlier burst of sends may recur and reuse the blocks that it left. */
static uint64_t reserve(const struct warp *warp, uint32_t pes)
{
    const int64_t held = in_use(warp).buffers;
    const int64_t most = MAX(held + awaited(warp).buffers, warp->outcome->peak.buffers);
    return (uint64_t)(most * SORTING_BYTES + (most - held) * MAILING_BYTES) +
           MARK_COPIES * largest_marked_state(warp->world) * pes;
}

static void allow_all_but(struct warp *warp, uint64_t bytes)
{
    slabs_hold_back(&warp->pool.slabs, bytes);
    STORE(warp->pool.ceiling, warp->world->limits.ceiling);
}

bool room_allot(struct warp *warp, uint32_t pes)
{
    if (!room_is_watched(warp))
        return true;
    const uint64_t most = warp->world->limits.most_resident, reserved = reserve(warp, pes);
    const uint64_t room = most - MIN(os_resident_bytes() + reserved, most);
    if (room <= MIN(warp->world->plan->cap_bytes, most) / CAP_PARTS)
        return false;
    allow_all_but(warp, reserved + room - room / ALLOWED_PARTS);
    return true;
}

bool room_still_suffices(struct warp *warp)
{
    if (!room_is_watched(warp))
        return true;
    if (!room_was_refused(warp))
        return awaited(warp).buffers < LARGE_BURST || room_allot(warp, warp->pe_count);
    /* If the memory allowed last time did not move GVT, the GVT event needs more than can be
     * allowed. */
    struct shared_mapping *mapping = &warp->mapping;
    const bool stuck = key_equal(&mapping->refused_at, &warp->board.key);
    mapping->refused_at = warp->board.key;
    /* The refused memory may be for saved state, which a PE that runs alone does not need. */
    const bool beyond_ceiling = world_units(warp->world, amount_sum(in_use(warp), awaited(warp))) >
                                warp->world->limits.ceiling;
    return !stuck && !beyond_ceiling && room_allot(warp, warp->pe_count);
}

void room_allot_all(struct warp *warp)
{
    if (room_is_watched(warp))
        allow_all_but(warp, 0);
}
