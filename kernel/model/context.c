#include "kernel/model/context.h"

#include "kernel/model/digest.h"
#include <stdlib.h>

bool context_init(struct context *context, const struct world *world, struct escape *escape)
{
    context->escape = escape;
    context->visible = (kw_context){.params = world->params};
    context->event = NULL;
    context->world = *world;
    /* A spare line after each, so that no two PEs write to one. */
    context->padded = calloc(1, world->payload.size + (size_t)2 * CACHE_LINE);
    context->spare_note = malloc(world->note.size + (size_t)2 * CACHE_LINE);
    return context->padded && context->spare_note;
}

void context_destroy(struct context *context, struct outcome *outcome)
{
    const uint32_t least = stock_least_buffer(&context->stock);
    if (least)
        outcome->least_buffer_bytes =
            MIN(outcome->least_buffer_bytes, (uint64_t)least + INDEX_BYTES);
    visits_destroy(&context->visits);
    stock_destroy(&context->stock);
    free(context->padded);
    free(context->spare_note);
}

void context_tell_model(struct context *context, const struct event *event, const void *note)
{
    context->world.model->commit(&(kw_committed){.time = event->key.time,
                                                 .lp = event->lp,
                                                 .payload = context_payload(context, event),
                                                 .payload_size = event_size(event),
                                                 .note = note,
                                                 .params = context->world.params});
}

void context_commit(struct context *context, const struct event *event, const void *note)
{
    const struct world *world = &context->world;
    if (world->plan->digest)
        digest_event(world, event, context_payload(context, event));
    if (world->model->commit && !world->plan->rehearsal && !world->orders_commits)
        context_tell_model(context, event, note);
}

struct amount context_commit_objects(struct context *context)
{
    struct visits *visits = &context->visits;
    struct amount freed = {0};
    for (struct access *access = visits->accesses; access; access = access->sibling)
        amount_add(&freed, context_free_list(context, spacetime_commit(context->world.spacetime,
                                                                       &visits->client, access)));
    visits_recycle(visits, visits->accesses);
    visits_begin(visits);
    return freed;
}

double context_replay(struct context *context, struct lp *lp, const struct event *event,
                      uint64_t rng_position, void *note, void (*handler)(kw_context *context))
{
    const struct effects effects = context->effects;
    const uint64_t position = lp->rng.position;
    const double end = context->world.end;
    context_show(context, lp, event, note);
    context->effects.failed = true; /* so that it cannot replace the error of a stalled event */
    context->world.end = -INFINITY;
    context->replaying = true;
    lp->rng.position = rng_position;
    handler(&context->visible);

    const double work = context->effects.work;
    lp->rng.position = position;
    context->replaying = false;
    context->world.end = end;
    context->effects = effects;
    return work;
}

static kw_rng stream_of(uint64_t seed, uint32_t id)
{
    kw_rng by_seed = {.position = seed};
    kw_rng by_lp = {.position = kw_random_bits(&by_seed), .key = (uint64_t)id << 32};
    const uint64_t position = kw_random_bits(&by_lp);
    return (kw_rng){position, kw_random_bits(&by_lp)};
}

bool context_start_lp(struct context *context, uint32_t id, struct amount *in_use,
                      struct outcome *outcome)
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
    visits_begin(&context->visits);
    lp_type(world, lp)->declared.init(&context->visible);
    amount_add(in_use, amount_sum(effects_sent(effects), context->visits.versions));
    if (effects->failed)
        fail(outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else if (effects->starved)
        world_fail_for_memory(outcome, world, context->stock.pool->ceiling,
                              amount_sum(*in_use, context->missing), 0);
    amount_raise_to(&outcome->peak, *in_use);
    *in_use = amount_less(*in_use, context_commit_objects(context));
    outcome->counters.late_sends += effects->late_sends;
    return outcome->status == KW_OK;
}
