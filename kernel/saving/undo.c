#include "kernel/saving/undo.h"

#include <stdlib.h>

/* Returns what the limit counts for a block of `size` saved bytes. `type` is NULL for a facility's
 * data, such as an LP's heap, which counts only in bytes. */
static struct amount price_of(const struct world *world, const struct lp_type *type, size_t size)
{
    const size_t chunk = type && !world->limits.by_bytes ? type->saver->chunk_bytes(type) : 0;
    return (struct amount){chunk ? (int64_t)((size + chunk - 1) / chunk) : 0,
                           size_class_of(size).bytes};
}

struct amount saved_data_cost(const struct world *world, const struct lp_type *type,
                              const struct saved_data *saved)
{
    return saved->block && !saved->exempt ? price_of(world, type, saved->size) : (struct amount){0};
}

void *undo_take_exempt(struct pe *pe, struct size_class size)
{
    return stock_take_exempt(&pe->context.stock, size, size.bytes <= LARGEST_SMALL_BLOCK);
}

bool saved_data_take_block(struct pe *pe, const struct lp_type *type, const struct event *event,
                           struct saved_data *saved, bool vital)
{
    struct context *context = &pe->context;
    const struct size_class size = size_class_of(saved->size);
    if (!key_equal(&event->key, &pe->gvt.key)) {
        const struct amount cost = price_of(context->world, type, saved->size);
        saved->block = stock_take_saved(&context->stock, event->lp, size, cost);
        if (saved->block)
            pe_add_futures(pe, cost);
        else
            context_lack(context, cost);
        if (saved->block || !vital)
            return saved->block != NULL;
    }
    saved->block = vital ? escape_unless(pe->escape, stock_take_exempt(&context->stock, size, true))
                         : undo_take_exempt(pe, size);
    saved->exempt = saved->block != NULL;
    if (!saved->block)
        context_lack(context, (struct amount){0, size.bytes});
    return saved->exempt;
}

void saved_data_put(struct pe *pe, const struct lp_type *type, struct event *event,
                    const void *bytes, size_t size, bool vital)
{
    const struct world *world = pe->context.world;
    struct saved_data *saved = undo_saved(world, event);
    *saved = (struct saved_data){.size = (uint32_t)size};
    const bool fits = world->undo.saved_offset + sizeof *saved + size <= type->undo_size.bytes;
    if (!fits && !saved_data_take_block(pe, type, event, saved, vital))
        return;
    saved->kept = true;
    meter_charge(&pe->meter, COST_STATE_BYTE, size);
    if (size)
        copy_bytes(saved->block ? saved->block : saved + 1, bytes, size);
}

const void *saved_data_get(struct pe *pe, const struct event *event)
{
    const struct saved_data *saved = undo_saved(pe->context.world, event);
    ASSUME(saved->kept);
    meter_charge(&pe->meter, COST_STATE_BYTE, saved->size);
    return saved->block ? saved->block : saved + 1;
}

struct amount saved_data_drop(struct pe *pe, const struct lp_type *type, struct saved_data *saved)
{
    const struct amount cost = saved_data_cost(pe->context.world, type, saved);
    if (saved->block)
        stock_put_saved(&pe->context.stock, saved->block, size_class_of(saved->size), cost);
    *saved = (struct saved_data){.age = saved->age};
    return cost;
}

void undo_end_exemption(struct pe *pe, struct event *event)
{
    const struct world *world = pe->context.world;
    const struct lp_type *type = lp_type(world, world_lp(world, event->lp));
    struct saved_data none = {0}, *state = undo_saved(world, event);
    struct saved_data *other =
        world->undo.facility_saved_offset ? undo_facility_saved(world, event) : &none;
    struct amount cost = {0, type->undo_size.bytes};
    if (state->exempt)
        amount_add(&cost, price_of(world, type, state->size));
    if (other->exempt)
        amount_add(&cost, price_of(world, NULL, other->size));
    if (!stock_pay(&pe->context.stock, event->lp, cost))
        return;
    pe_add_futures(pe, cost);
    event->undo->cost = (int32_t)type->undo_size.bytes;
    state->exempt = other->exempt = false;
}

void undo_free_tables(struct pe *pe)
{
    free(pe->saving.marks.data);
    free(pe->saving.coast);
    pe->saving.marks = (struct bytes){0};
    pe->saving.coast = NULL;
    pe->saving.coast_capacity = 0;
}

bool undo_is_needed(struct pe *pe, const struct event *event)
{
    const struct world *world = pe->context.world;
    for (uint32_t i = 0; i < world->facility_count; i++)
        if (world->facilities[i]->is_invalid &&
            world->facilities[i]->is_invalid(pe, undo_facility_data(world, event, i)))
            return true;
    return false;
}

void undo_apply(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    const struct world *world = pe->context.world;
    const struct lp_type *type = lp_type(world, lp);
    type->saver->undo(pe, lp, event, last);
    if (world->undo.names_offset)
        lp->names = *undo_names(world, event);
    for (uint32_t i = 0; i < world->facility_count; i++)
        world->facilities[i]->undo(pe, event, undo_facility_data(world, event, i), last);
    lp->rng.position = event->undo->saved_rng;
    pe_add_futures(pe, amount_negated(undo_free(pe, type, event, false)));
}
