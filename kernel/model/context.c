#include "kernel/model/context.h"

#include "kernel/outcome.h"

void context_init(struct context *context, const struct world *world, struct escape *escape)
{
    context->escape = escape;
    context->visible = (kw_context){.params = world->params};
    context->event = NULL;
    context->world = *world;
}

uint32_t context_commit_objects(struct context *context)
{
    struct visits *visits = &context->visits;
    uint32_t freed = 0;
    for (struct access *access = visits->accesses; access; access = access->sibling) {
        struct event *unseen = spacetime_commit(context->world.spacetime, &visits->client, access);
        for (struct event *next; unseen; unseen = next, freed++) {
            next = unseen->sibling;
            stock_put(&context->stock, unseen);
        }
    }
    visits_recycle(visits, visits->accesses);
    visits_begin(visits);
    return freed;
}

double context_replay(struct context *context, struct lp *lp, struct event *event,
                      void (*handler)(kw_context *context))
{
    const struct effects effects = context->effects;
    const uint64_t position = lp->rng.position;
    const double end = context->world.end;
    /* The note of an event that is run again must start at zero, as it did the first time. */
    void *note = event_data(event, context->world.note.offset);
    if (handler == context->world.model->event)
        memset(note, 0, context->world.note.size);

    context_enter(context, lp, event->lp, event->key.time);
    context->event = event;
    context->visible.payload = event + 1;
    context->visible.note = note;
    context->effects.failed = true; /* so that it cannot replace the error of a stalled event */
    context->world.end = -INFINITY;
    context->replaying = true;
    lp->rng.position = event->saved_rng;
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

bool context_start_lp(struct context *context, uint32_t id, uint64_t *in_use,
                      struct outcome *outcome)
{
    const struct world *world = &context->world;
    const struct effects *effects = &context->effects;
    struct lp *lp = world_lp(world, id);
    *lp = (struct lp){.rng = stream_of(world->plan->seed, id), .last_time = -INFINITY};
    context_enter(context, lp, id, 0);
    visits_begin(&context->visits);
    world->model->init(&context->visible);
    *in_use += effects->sends + effects->versions;
    if (effects->failed)
        fail(outcome, KW_MODEL_ERROR, "%s", context->error.text);
    else if (effects->missing)
        world_fail_for_buffers(outcome, world, context->stock.pool->ceiling,
                               *in_use + effects->missing, 0);
    outcome->peak_buffers = MAX(outcome->peak_buffers, *in_use);
    *in_use -= context_commit_objects(context);
    outcome->counters.late_sends += effects->late_sends;
    return outcome->status == KW_OK;
}
