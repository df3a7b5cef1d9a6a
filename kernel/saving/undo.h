/* The memory that makes an event undoable. The limit counts it, but for the GVT event's. */
#pragma once

#include "kernel/warp/pe.h"

/* A stash that cannot have its memory says so in the context's effects. Unless it is `vital`, it
 * then stays empty. */
void stash_put(struct pe *pe, const struct lp_type *type, struct event *event, const void *bytes,
               size_t size, bool vital);
const void *stash_get(struct pe *pe, const struct event *event);
/* These return what the limit counted. */
struct amount stash_cost(const struct world *world, const struct lp_type *type,
                         const struct stash *stash);
struct amount stash_drop(struct pe *pe, const struct lp_type *type, struct stash *stash);

/* The same for all the undo info of an event that has run, but for its versions of objects. */
static inline struct amount undo_cost(const struct world *world, const struct event *event)
{
    if (world->plain)
        return (struct amount){0};
    const struct lp_type *type = lp_type(world, world_lp(world, event->lp));
    const struct amount own = {0, event->undo->exempt ? 0 : type->undo_size.bytes};
    return type->saver->chunk_bytes
               ? amount_sum(own, stash_cost(world, type, undo_saved(world, event)))
               : own;
}

static ALWAYS_INLINE struct amount undo_free(struct pe *pe, const struct lp_type *type,
                                             struct event *event)
{
    struct context *context = &pe->context;
    struct amount cost = {0, event->undo->exempt ? 0 : type->undo_size.bytes};
    stock_refund(&context->stock, cost);
    if (type->saver->chunk_bytes)
        amount_add(&cost, stash_drop(pe, type, undo_saved(&context->world, event)));
    stock_drop(&context->stock, event->undo, type->undo_size);
    return cost;
}

/* What an uncommitted event holds, apart from its own buffer and its sends. */
static inline struct amount undo_held(const struct world *world, const struct event *event)
{
    const struct amount cost = undo_cost(world, event);
    return world->spacetime ? amount_sum(cost, undo_objects(event)->versions) : cost;
}

/* Gives an event its undo info, and saves the state. False, with what is lacking in the context's
 * effects, if there is no memory for that. */
static ALWAYS_INLINE bool undo_prepare(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                       struct event *event)
{
    struct context *context = &pe->context;
    const struct amount cost = {0, type->undo_size.bytes};
    const bool exempt = unlikely(key_equal(&event->key, &pe->gvt.key)) && context->world.by_bytes;
    event->undo = exempt
                      ? escape_unless(pe->escape, stock_get(&context->stock, type->undo_size, true))
                      : stock_buy(&context->stock, event->lp, type->undo_size, cost);
    if (unlikely(!event->undo)) {
        context->effects.missing = cost;
        return false;
    }
    *event->undo = (struct undo_info){lp->rng.position, exempt};
    pe_add_futures(pe, exempt ? (struct amount){0} : cost);
    if (!type->saver->before) {
        copy_bytes(undo_saved(&context->world, event), lp_state(lp), type->copied_bytes);
        return true;
    }
    context->effects.missing = (struct amount){0};
    type->saver->before(pe, lp, event);
    if (likely(!context->effects.missing.bytes))
        return true;
    const struct amount freed = undo_free(pe, type, event);
    pe_add_futures(pe, amount_negated(freed));
    amount_add(&context->effects.missing, freed);
    return false;
}
