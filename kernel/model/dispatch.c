#include "kernel/model/dispatch.h"

#include "base/clock.h"

static NOINLINE void call_with_handler_exit(struct context *context,
                                            void (*handler)(kw_context *context))
{
    jmp_buf handler_exit;
    context->handler_exit = &handler_exit;
    if (!setjmp(handler_exit))
        handler(&context->visible);
}

void dispatch_leave(struct context *context)
{
    const struct world *world = context->world;
    context->effects.outside = true;
    for (uint32_t i = 0; i < world->facility_count; i++)
        if (world->facilities[i]->leave)
            world->facilities[i]->leave(context);
}

static void dispatch(struct context *context, void (*handler)(kw_context *context))
{
    const struct world *world = context->world;
    if (!world->wraps_handlers) {
        handler(&context->visible);
        return;
    }
    for (uint32_t i = 0; i < world->facility_count; i++)
        if (world->facilities[i]->enter)
            world->facilities[i]->enter(context);
    call_with_handler_exit(context, handler);
    dispatch_leave(context);
}

static NOINLINE void call_and_count(struct context *context, void (*handler)(kw_context *context))
{
    const struct plan *plan = context->world->plan;
    const struct effects *effects = &context->effects;
    struct lp_stats *stats = &context->world->stats[context->visible.lp];
    const uint64_t began = clock_nanoseconds();
    dispatch(context, handler);
    stats->calls++;
    stats->seconds += plan->engine == ENGINE_VIRTUAL ? plan->machine.seconds[COST_EVENT]
                                                     : 1e-9 * (double)(clock_nanoseconds() - began);
    if (!context->replaying &&
        (effects->failed || effects->starved || context_was_blocked(context)))
        return;
    stats->seconds += effects->work;
    for (const struct event *child = effects->child; child && context->owners;
         child = child->sibling) {
        const bool remote = context->owners[child->lp] != context->stock.owner;
        stats->remote_sends += remote;
        context->remote_sends += remote;
    }
}

void dispatch_event(kw_context *visible)
{
    struct context *context = context_of(visible);
    void (*handler)(kw_context *) = lp_type(context->world, context->lp)->declared.event;
    if (unlikely(context->world->stats))
        call_and_count(context, handler);
    else
        dispatch(context, handler);
}

void dispatch_reverse(kw_context *visible)
{
    struct context *context = context_of(visible);
    dispatch(context, lp_type(context->world, context->lp)->declared.reverse);
}

bool dispatch_init(struct context *context, uint32_t id, struct holdings *held,
                   struct outcome *outcome, deliver_fn *deliver, void *user)
{
    const struct world *world = context->world;
    const struct effects *effects = &context->effects;
    struct lp *lp = world_lp(world, id);
    *lp = (struct lp){.rng = stream_of(world->plan->seed, id),
                      .last_time = -INFINITY,
                      .type = world->shape.type_of ? world->shape.type_of[id] : 0};
    /* Under --max-memory the state's pages are touched now. If they became resident only later,
     * they could take the process past the cap. */
    if (world->plan->cap_bytes)
        memset(lp_state(lp), 0, lp_type(world, lp)->state.size);
    context_enter(context, lp, id, 0);
    context->effects.outside = true;
    visits_begin(&context->visits);
    dispatch(context, lp_type(world, lp)->declared.init);
    amount_add(&held->events, effects_sent(effects));
    amount_add(&held->kept,
               amount_sum(context->visits.versions, tiers_amount(context->tiers.gained)));
    const struct amount in_use = amount_sum(held->events, held->kept);
    if (effects->failed)
        fail(outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else if (effects->starved)
        world_fail_for_memory(outcome, world, context->stock.pool->ceiling,
                              amount_sum(in_use, context->missing), 0);
    amount_raise_to(&outcome->peak, in_use);
    for (struct event *child = effects->child; child && outcome->status == KW_OK;
         child = child->sibling)
        if (!send_is_in_place(child))
            deliver(child, user);
    const struct holdings freed = context_commit_facilities(context);
    held->events = amount_less(held->events, freed.events);
    held->kept = amount_less(held->kept, freed.kept);
    /* A pool with a `store` of free lists takes buffers only from the shared depot until set-up
     * deals them out to the PEs. So the buffers that `init` frees must go back to the depot. */
    if (context->stock.store)
        stock_recall(&context->stock);
    outcome->counters.late_sends += effects->late_sends;
    return outcome->status == KW_OK;
}
