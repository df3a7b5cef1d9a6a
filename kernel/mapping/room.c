#include "kernel/mapping/room.h"

#include "base/os/os.h"

enum {
    /* The bytes that a pending set may yet need to sort each event. The worst case is when all
     * events have the same time. */
    SORTING_BYTES = 40,
    /* The further bytes that each send of a burst needs, in an outbox and a channel. */
    MAILING_BYTES = 60,
    /* Incremental saving may hold a state twice: in the list that kw_touch fills, and in the block
     * to which that list is then copied. */
    MARK_COPIES = 2,
    /* Events may use the free memory divided by this number, since new events can need tables of
     * twice their own size. */
    ALLOWED_PARTS = 3,
    /* If the free memory is no more than the cap divided by this number, one PE runs alone. */
    CAP_PARTS = 16,
    /* A burst of fewer sends than this needs no check, because its tables fit in the margin that is
     * always left under the cap. */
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

/* Returns the size of the largest state that is saved incrementally. Room must be reserved for it,
 * because the old bytes get their block only after the handler has run, when it is too late to
 * delay the event. */
static uint64_t largest_marked_state(const struct world *world)
{
    uint64_t bytes = 0;
    for (const struct lp_type *type = world->shape.types;
         type < world->shape.types + world->shape.type_count; type++)
        if (type->saver == &incremental_saver)
            bytes = MAX(bytes, type->state.size);
    return bytes;
}

/* Returns the bytes that the run may take without asking for more buffer memory, and so without a
 * chance to refuse. For example, a burst of sends may reuse the buffers that an earlier burst left,
 * but still need larger tables. */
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
    /* If GVT has not moved since memory was last refused, the event at GVT needs more memory than
     * can be allowed. */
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
