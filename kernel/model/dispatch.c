#include "kernel/model/dispatch.h"

#include "base/clock.h"
#include "kernel/heap/calls.h"

void dispatch(struct context *context, void (*handler)(kw_context *context))
{
    if (context->world.heaps.base)
        heap_call(context, handler);
    else
        handler(&context->visible);
}

static NOINLINE void call_and_count(struct context *context, void (*handler)(kw_context *context))
{
    const struct plan *plan = context->world.plan;
    const struct effects *effects = &context->effects;
    struct lp_figures *figures = &context->world.figures[context->visible.lp];
    const uint64_t began = clock_nanoseconds();
    dispatch(context, handler);
    figures->calls++;
    figures->seconds += plan->engine == ENGINE_VIRTUAL
                            ? plan->machine.seconds[COST_EVENT]
                            : 1e-9 * (double)(clock_nanoseconds() - began);
    if (!context->replaying && (effects->failed || effects->starved || context->visits.blocked))
        return;
    figures->seconds += effects->work;
    for (const struct event *child = effects->child; child && context->owners;
         child = child->sibling) {
        const bool remote = context->owners[child->lp] != context->stock.owner;
        figures->remote_sends += remote;
        context->remote_sends += remote;
    }
}

void dispatch_event(kw_context *visible)
{
    struct context *context = context_of(visible);
    void (*handler)(kw_context *) = lp_type(&context->world, context->lp)->declared.event;
    if (unlikely(context->world.figures))
        call_and_count(context, handler);
    else
        dispatch(context, handler);
}

void dispatch_reverse(kw_context *visible)
{
    struct context *context = context_of(visible);
    dispatch(context, lp_type(&context->world, context->lp)->declared.reverse);
}

static void deliver(struct context *context, struct event *event, struct pending *pending)
{
    if (pending) {
        pending_push(pending, event, event->key.time);
    } else {
        event->previous = context->undelivered;
        context->undelivered = event;
    }
}

bool dispatch_init(struct context *context, uint32_t id, struct amount *in_use,
                   struct outcome *outcome, pending_finder *pending_of, void *user)
{
    const struct world *world = &context->world;
    const struct effects *effects = &context->effects;
    struct lp *lp = world_lp(world, id);
    *lp = (struct lp){.rng = stream_of(world->plan->seed, id),
                      .last_time = -INFINITY,
                      .type = world->type_of ? world->type_of[id] : 0};
    /* Under a cap, pages that were touched only later could take the process past it. */
    if (world->plan->cap_bytes)
        memset(lp_state(lp), 0, lp_type(world, lp)->state.size);
    context_enter(context, lp, id, 0);
    context->effects.outside = true;
    visits_begin(&context->visits);
    dispatch(context, lp_type(world, lp)->declared.init);
    amount_add(in_use, amount_sum(effects_sent(effects), context->visits.versions));
    amount_add(in_use, tiers_amount(context->tiers.gained));
    if (effects->failed)
        fail(outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else if (effects->starved)
        world_fail_for_memory(outcome, world, context->stock.pool->ceiling,
                              amount_sum(*in_use, context->missing), 0);
    amount_raise_to(&outcome->peak, *in_use);
    for (struct event *child = effects->child; child && outcome->status == KW_OK;
         child = child->sibling)
        if (!event_is_timer(child))
            deliver(context, child, pending_of(child->lp, user));
    *in_use = amount_less(*in_use, context_commit_extras(context));
    /* Until a store is dealt it draws only on the depot, so what `init` frees must go back there.
     */
    if (context->stock.store)
        stock_recall(&context->stock);
    outcome->counters.late_sends += effects->late_sends;
    return outcome->status == KW_OK;
}
