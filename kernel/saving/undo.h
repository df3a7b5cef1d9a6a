/* Takes, fills and frees the undo info, which is the memory that makes an event undoable. The
 * memory limit counts it for every event but the GVT event. */
#pragma once

#include "kernel/warp/pe.h"

/* Saves `size` bytes in the event's struct saved_data. If the limit leaves no memory for them, the
 * lack is noted in the context's effects and nothing is saved. But if `vital` is true, the bytes
 * are still saved, in memory beyond the limit. */
void saved_data_put(struct pe *pe, const struct lp_type *type, struct event *event,
                    const void *bytes, size_t size, bool vital);
const void *saved_data_get(struct pe *pe, const struct event *event);
/* Both functions return what the limit counts for the saved bytes. saved_data_drop also frees
 * them. */
struct amount saved_data_cost(const struct world *world, const struct lp_type *type,
                              const struct saved_data *saved);
struct amount saved_data_drop(struct pe *pe, const struct lp_type *type, struct saved_data *saved);

/* Takes a block for the GVT event's undo info, which the memory limit does not count. Returns NULL
 * if a cap on the process's memory refuses the block. */
void *undo_take_exempt(struct pe *pe, struct size_class size);

/* Gives `saved` a block for its `size` bytes. `type` is NULL for a facility's data, which a limit
 * in buffers does not count. If there is no memory, it notes the lack in the context and returns
 * false. */
bool saved_data_take_block(struct pe *pe, const struct lp_type *type, const struct event *event,
                           struct saved_data *saved, bool vital);

/* Charges the GVT event's undo info, which is normally exempt, to the memory limit if the PE can
 * afford it. The limit must be in bytes. */
void undo_end_exemption(struct pe *pe, struct event *event);

/* Frees the tables that the savers reuse from one event to the next. No event may be
 * uncommitted. */
void undo_free_tables(struct pe *pe);

/* Returns what the limit counts for all the undo info of an event that has run. The event's sends,
 * and anything else that it has created, are not included. */
static inline struct amount undo_cost(const struct world *world, const struct event *event)
{
    if (world->undo.kind == UNDO_PLAIN)
        return (struct amount){0};
    const struct lp_type *type = lp_type(world, world_lp(world, event->lp));
    struct amount cost = {0, event->undo->cost};
    if (type->saver->chunk_bytes)
        amount_add(&cost, saved_data_cost(world, type, undo_saved(world, event)));
    if (world->undo.facility_saved_offset)
        amount_add(&cost, saved_data_cost(world, NULL, undo_facility_saved(world, event)));
    return cost;
}

/* Frees the event's undo info, and returns what the limit counted for it. `copies` may be true only
 * if the run's undo kind is UNDO_COPY. */
static ALWAYS_INLINE struct amount undo_free(struct pe *pe, const struct lp_type *type,
                                             struct event *event, bool copies)
{
    struct context *context = &pe->context;
    const struct amount own = {0, event->undo->cost};
    struct amount apart = {0};
    struct saved_data *saved = undo_saved(context->world, event);
    if (!copies && type->saver->chunk_bytes && saved->block)
        apart = saved_data_drop(pe, type, saved);
    if (!copies && context->world->undo.facility_saved_offset)
        amount_add(&apart, saved_data_drop(pe, NULL, undo_facility_saved(context->world, event)));
    stock_put_saved(&context->stock, event->undo, type->undo_size, own);
    return amount_sum(own, apart);
}

/* Returns the memory that an uncommitted event holds apart from its own buffer and its sends. In
 * the result, `kept` is its undo info and all else that it created, and `events` is the pending
 * events that it cancelled. */
static inline struct holdings undo_held(const struct world *world, const struct event *event)
{
    struct holdings sum = {.kept = undo_cost(world, event)};
    for (uint32_t i = 0; i < world->facility_count; i++) {
        const struct holdings part =
            world->facilities[i]->held(undo_facility_data(world, event, i));
        amount_add(&sum.events, part.events);
        amount_add(&sum.kept, part.kept);
    }
    return sum;
}

/* Gives an event its undo info, and saves the state. If there is no memory, it notes the lack in
 * the context and returns false. `first` says that the event is the first of its batch, as only
 * that one can be the GVT event. */
static ALWAYS_INLINE bool undo_prepare(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                       struct event *event, bool copies, bool first)
{
    struct context *context = &pe->context;
    struct amount cost = {0, type->undo_size.bytes};
    struct undo_info *info;
    if (unlikely(first) && key_equal(&event->key, &pe->gvt.key) &&
        context->world->limits.by_bytes) {
        info = undo_take_exempt(pe, type->undo_size);
        cost.bytes = 0;
    } else {
        info = stock_take_saved(&context->stock, event->lp, type->undo_size, cost);
    }
    if (unlikely(!info)) {
        context->missing = (struct amount){0, type->undo_size.bytes};
        return false;
    }
    event->undo = info;
    *info = (struct undo_info){lp->rng.position, .cost = (int32_t)cost.bytes};
    pe_add_futures(pe, cost);
    if (copies || !type->saver->before)
        copy_bytes(undo_saved(context->world, event), lp_state(lp), type->copied_bytes);
    if (copies)
        return true;
    context->effects.starved = false;
    if (type->saver->before)
        type->saver->before(pe, lp, event);
    const struct world *world = context->world;
    if (world->undo.names_offset)
        *undo_names(world, event) = lp->names;
    for (uint32_t i = world->undo.facilities_save ? world->facility_count : 0; i-- > 0;)
        if (world->facilities[i]->save)
            world->facilities[i]->save(pe, event, undo_facility_data(world, event, i));
    if (likely(!context->effects.starved))
        return true;
    const struct amount freed = undo_free(pe, type, event, false);
    pe_add_futures(pe, amount_negated(freed));
    context_lack(context, freed);
    return false;
}

/* Completes the undo info once the handler has run. If `timed` is set, the saver's time is counted
 * as state saving, and not as part of the event. */
static ALWAYS_INLINE void undo_record(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                      struct event *event, bool timed)
{
    const struct world *world = pe->context.world;
    event->undo->facilities_to_commit = pe->context.facilities_to_commit;
    pe->context.facilities_to_commit = false;
    for (uint32_t i = 0; i < world->facility_count; i++)
        world->facilities[i]->record(pe, event, undo_facility_data(world, event, i));
    if (type->saver->after) {
        if (timed)
            meter_switch(&pe->meter, TIME_SAVING);
        type->saver->after(pe, lp, event);
        meter_switch(&pe->meter, TIME_EVENT);
    }
}

/* Lets other LPs see what the event did to shared state. */
static inline void undo_publish(struct pe *pe, const struct event *event)
{
    const struct world *world = pe->context.world;
    for (uint32_t i = 0; unlikely(world->shares_state) && i < world->facility_count; i++)
        if (world->facilities[i]->publish)
            world->facilities[i]->publish(pe, undo_facility_data(world, event, i));
}

/* Whether an event that has run saw shared state that has since proved wrong. */
bool undo_is_needed(struct pe *pe, const struct event *event);

/* Puts the LP back as the event found it, and frees the undo info. `last` says that no earlier
 * event of the LP is about to be undone too. */
void undo_apply(struct pe *pe, struct lp *lp, struct event *event, bool last);

/* Makes the event final and frees its undo info. The event's own buffer is freed too, unless the
 * saver keeps it. */
static ALWAYS_INLINE void undo_discard(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                       struct event *event, bool copies)
{
    const struct world *world = pe->context.world;
    for (uint32_t i = 0; !copies && event->undo->facilities_to_commit && i < world->facility_count;
         i++)
        world->facilities[i]->commit(pe, event, undo_facility_data(world, event, i));
    if (!copies && type->saver->commit) {
        type->saver->commit(pe, lp, event);
    } else {
        pe_add_futures(pe, amount_negated(undo_free(pe, type, event, copies)));
        context_free(&pe->context, event);
    }
}
