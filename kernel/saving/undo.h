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

/* For the GVT event, which the limit may not refuse, though a cap may. NULL if it does. */
void *undo_take_exempt(struct pe *pe, struct size_class size);

/* After the state is saved. A heap is saved whenever all of the state could be restored. */
void undo_save_heap(struct pe *pe, const struct lp_type *type, const struct event *event);
void undo_restore_heap(struct pe *pe, const struct event *event);

/* At rest: frees what the savers keep from one event to the next. */
void undo_free_tables(struct pe *pe);

/* What the limit counts for all the undo info of an event that has run, but not for what it has
 * made. */
static inline struct amount undo_cost(const struct world *world, const struct event *event)
{
    if (world->undo_kind == UNDO_PLAIN)
        return (struct amount){0};
    const struct lp_type *type = lp_type(world, world_lp(world, event->lp));
    struct amount cost = {0, event->undo->cost};
    if (type->saver->chunk_bytes)
        amount_add(&cost, stash_cost(world, type, undo_saved(world, event)));
    if (world->heaps.base)
        amount_add(&cost, stash_cost(world, NULL, &undo_heap(world, event)->saved));
    return cost;
}

/* `copies` promises that the run is UNDO_COPY. */
static ALWAYS_INLINE struct amount undo_free(struct pe *pe, const struct lp_type *type,
                                             struct event *event, bool copies)
{
    struct context *context = &pe->context;
    const struct amount own = {0, event->undo->cost};
    struct amount stashed = {0};
    struct stash *stash = undo_saved(&context->world, event);
    if (!copies && type->saver->chunk_bytes && stash->block)
        stashed = stash_drop(pe, type, stash);
    if (!copies && context->world.heaps.base)
        amount_add(&stashed, stash_drop(pe, NULL, &undo_heap(&context->world, event)->saved));
    stock_put_saved(&context->stock, event->undo, type->undo_size, own);
    return amount_sum(own, stashed);
}

/* What an uncommitted event holds, apart from its own buffer and its sends. */
static inline struct amount undo_held(const struct world *world, const struct event *event)
{
    struct amount cost = undo_cost(world, event);
    if (world->heaps.base)
        amount_add(&cost, tiers_amount(undo_heap(world, event)->tiers.gained));
    return world->spacetime ? amount_sum(cost, undo_objects(event)->versions) : cost;
}

/* Gives an event its undo info, and saves the state. False, with what is lacking in the context, if
 * there is no memory for that. Only the `first` of a batch can be the GVT event. */
static ALWAYS_INLINE bool undo_prepare(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                       struct event *event, bool copies, bool first)
{
    struct context *context = &pe->context;
    struct amount cost = {0, type->undo_size.bytes};
    struct undo_info *info;
    if (unlikely(first) && key_equal(&event->key, &pe->gvt.key) && context->world.by_bytes) {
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
    *info = (struct undo_info){lp->rng.position, cost.bytes};
    pe_add_futures(pe, cost);
    if (copies || !type->saver->before)
        copy_bytes(undo_saved(&context->world, event), lp_state(lp), type->copied_bytes);
    if (copies)
        return true;
    context->effects.starved = false;
    if (type->saver->before)
        type->saver->before(pe, lp, event);
    if (unlikely(context->world.heaps.base))
        undo_save_heap(pe, type, event);
    if (likely(!context->effects.starved))
        return true;
    const struct amount freed = undo_free(pe, type, event, false);
    pe_add_futures(pe, amount_negated(freed));
    context_lack(context, freed);
    return false;
}
