#include "kernel/saving/undo.h"

static struct amount price_of(const struct world *world, const struct lp_type *type, size_t size)
{
    const size_t chunk = type->saver->chunk_bytes(type);
    return (struct amount){world->by_bytes ? 0 : (int64_t)((size + chunk - 1) / chunk),
                           size_class_of(size).bytes};
}

struct amount stash_cost(const struct world *world, const struct lp_type *type,
                         const struct stash *stash)
{
    return stash->block && !stash->exempt ? price_of(world, type, stash->size) : (struct amount){0};
}

void stash_put(struct pe *pe, const struct lp_type *type, struct event *event, const void *bytes,
               size_t size, bool vital)
{
    struct context *context = &pe->context;
    struct stash *stash = undo_saved(&context->world, event);
    *stash = (struct stash){.size = (uint32_t)size};
    if (context->world.saved_offset + sizeof *stash + size > type->undo_size.bytes) {
        const struct amount cost = price_of(&context->world, type, size);
        const bool at_gvt = key_equal(&event->key, &pe->gvt.key);
        stash->block =
            at_gvt ? NULL : stock_take_saved(&context->stock, event->lp, size_class_of(size), cost);
        if (stash->block)
            pe_add_futures(pe, cost);
        else if (!at_gvt)
            context_lack(context, cost);
        if (!stash->block && !at_gvt && !vital)
            return;
        stash->exempt = !stash->block;
        if (stash->exempt)
            stash->block =
                escape_unless(pe->escape, stock_take_exempt(&context->stock, size_class_of(size)));
    }
    stash->kept = true;
    meter_charge(&pe->meter, COST_STATE_BYTE, size);
    if (size)
        copy_bytes(stash->block ? stash->block : stash + 1, bytes, size);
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
