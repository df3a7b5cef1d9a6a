#include "kernel/protocol/extras.h"

#include "kernel/protocol/versions.h"
#include "kernel/saving/undo.h"

void extras_record(struct pe *pe, const struct event *event, uint64_t names)
{
    struct context *context = &pe->context;
    const struct world *world = &context->world;
    if (world->timers)
        *undo_timers(world, event) = (struct timer_undo){context->cancelled, names};
    context->cancelled = NULL;
    if (world->heaps.base) {
        undo_heap(world, event)->tiers = context->tiers;
        pe_add_futures(pe, tiers_amount(context->tiers.gained));
    }
}

void extras_undo(struct pe *pe, struct lp *lp, const struct event *event, bool last)
{
    const struct world *world = &pe->context.world;
    if (world->spacetime)
        versions_withdraw(pe, lp, event);
    if (world->timers) {
        context_restore_timers(&pe->context, undo_timers(world, event)->cancelled);
        lp->names = undo_timers(world, event)->names;
        late_timers_undo(&world->late_timers[event->lp], &event->key, lp->names);
    }
    if (!world->heaps.base)
        return;
    const struct saver *saver = lp_type(world, lp)->saver;
    /* A reverse handler may look at the heap as its own event left it. */
    if (!saver->coasts && (last || !saver->copies))
        undo_restore_heap(pe, event);
    const struct amount gained = tiers_amount(undo_heap(world, event)->tiers.gained);
    stock_refund(&pe->context.stock, gained);
    pe_add_futures(pe, amount_negated(gained));
}

void extras_commit(struct pe *pe, const struct event *event)
{
    const struct world *world = &pe->context.world;
    if (world->spacetime)
        versions_commit(pe, event);
    if (world->timers)
        protocol_hold(&pe->protocol, amount_negated(context_free_timers(
                                         &pe->context, undo_timers(world, event)->cancelled)));
    if (!world->heaps.base)
        return;
    const struct tier_change tiers = undo_heap(world, event)->tiers;
    stock_refund(&pe->context.stock, tiers_amount(tiers.lost));
    pe_add_futures(pe, amount_negated(tiers_amount(tiers.gained)));
    protocol_keep(&pe->protocol, amount_less(tiers_amount(tiers.gained), tiers_amount(tiers.lost)));
}
