#include "kernel/saving/undo.h"

#include "kernel/heap/resident.h"
#include <stdlib.h>

/* With no `type`, it is a heap's, which counts as no buffer and is never inline. */
static struct amount price_of(const struct world *world, const struct lp_type *type, size_t size)
{
    const size_t chunk = type && !world->by_bytes ? type->saver->chunk_bytes(type) : 0;
    return (struct amount){chunk ? (int64_t)((size + chunk - 1) / chunk) : 0,
                           size_class_of(size).bytes};
}

struct amount stash_cost(const struct world *world, const struct lp_type *type,
                         const struct stash *stash)
{
    return stash->block && !stash->exempt ? price_of(world, type, stash->size) : (struct amount){0};
}

void *undo_take_exempt(struct pe *pe, struct size_class size)
{
    return stock_take_exempt(&pe->context.stock, size, size.bytes <= LARGEST_SMALL_BLOCK);
}

static bool take_block(struct pe *pe, const struct lp_type *type, const struct event *event,
                       struct stash *stash, bool vital)
{
    struct context *context = &pe->context;
    const struct size_class size = size_class_of(stash->size);
    if (!key_equal(&event->key, &pe->gvt.key)) {
        const struct amount cost = price_of(&context->world, type, stash->size);
        stash->block = stock_take_saved(&context->stock, event->lp, size, cost);
        if (stash->block)
            pe_add_futures(pe, cost);
        else
            context_lack(context, cost);
        if (stash->block || !vital)
            return stash->block != NULL;
    }
    stash->block = vital ? escape_unless(pe->escape, stock_take_exempt(&context->stock, size, true))
                         : undo_take_exempt(pe, size);
    stash->exempt = stash->block != NULL;
    if (!stash->block)
        context_lack(context, (struct amount){0, size.bytes});
    return stash->exempt;
}

void stash_put(struct pe *pe, const struct lp_type *type, struct event *event, const void *bytes,
               size_t size, bool vital)
{
    const struct world *world = &pe->context.world;
    struct stash *stash = undo_saved(world, event);
    *stash = (struct stash){.size = (uint32_t)size};
    const bool fits = world->saved_offset + sizeof *stash + size <= type->undo_size.bytes;
    if (!fits && !take_block(pe, type, event, stash, vital))
        return;
    stash->kept = true;
    meter_charge(&pe->meter, COST_STATE_BYTE, size);
    if (size)
        copy_bytes(stash->block ? stash->block : stash + 1, bytes, size);
}

void undo_save_heap(struct pe *pe, const struct lp_type *type, const struct event *event)
{
    const struct world *world = &pe->context.world;
    const struct heap_view view = lp_heap_view(world, event->lp);
    struct stash *stash = &undo_heap(world, event)->saved;
    const bool due = !type->saver->coasts || ((const struct stash *)undo_saved(world, event))->kept;
    *stash = (struct stash){.size = due ? (uint32_t)heap_saved_size(view.own) : 0};
    if (stash->size == 0 || !take_block(pe, NULL, event, stash, false))
        return;
    heap_save(view, stash->block);
    meter_charge(&pe->meter, COST_STATE_BYTE, stash->size);
}

void undo_restore_heap(struct pe *pe, const struct event *event)
{
    const struct world *world = &pe->context.world;
    const struct stash *stash = &undo_heap(world, event)->saved;
    const struct heap_view view = lp_heap_view(world, event->lp);
    if (world->plan->cap_bytes)
        heap_prepare_restore(&pe->context, view, heap_saved_tiers(stash->block, stash->size));
    heap_restore(view, stash->block, stash->size);
    meter_charge(&pe->meter, COST_STATE_BYTE, stash->size);
}

const void *stash_get(struct pe *pe, const struct event *event)
{
    const struct stash *stash = undo_saved(&pe->context.world, event);
    ASSUME(stash->kept);
    meter_charge(&pe->meter, COST_STATE_BYTE, stash->size);
    return stash->block ? stash->block : stash + 1;
}

struct amount stash_drop(struct pe *pe, const struct lp_type *type, struct stash *stash)
{
    const struct amount cost = stash_cost(&pe->context.world, type, stash);
    if (stash->block)
        stock_put_saved(&pe->context.stock, stash->block, size_class_of(stash->size), cost);
    *stash = (struct stash){.age = stash->age};
    return cost;
}

void undo_free_tables(struct pe *pe)
{
    free(pe->saving.marks.data);
    free(pe->saving.coast);
    pe->saving.marks = (struct bytes){0};
    pe->saving.coast = NULL;
    pe->saving.coast_capacity = 0;
}
