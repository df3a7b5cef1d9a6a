#include "kernel/model/context.h"

#include "base/text/sheet.h"
#include "kernel/model/digest.h"
#include <inttypes.h>
#include <stdlib.h>

bool context_init(struct context *context, const struct world *world, struct pending *pending,
                  struct escape *escape)
{
    context->pending = pending;
    context->escape = escape;
    context->visible = (kw_context){.params = world->params};
    context->event = NULL;
    context->effects.outside = true;
    context->world = world;
    context->handler = world->event;
    context->quick_before = world->shape.ties.random ? -INFINITY : world->shape.end;
    context->has_lookahead = world->shape.lookahead > 0;
    context->least_delay[0] = 0;
    context->least_delay[1] = world->shape.lookahead;
    /* Each block ends in spare cache lines, so that no two PEs write to the same line. */
    context->padded = calloc(1, world->shape.payload.size + (size_t)2 * CACHE_LINE);
    context->spare_note = malloc(world->shape.note.size + (size_t)2 * CACHE_LINE);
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

void context_set_owners(struct context *context, const uint16_t *owners)
{
    context->owners = owners;
    context->visits.client.alone = !owners;
    visits_begin(&context->visits);
}

static NOINLINE void log_event(struct sheet *log, const kw_committed *event, const char *text)
{
    sheet_put_real(log, event->time);
    sheet_put(log, ",%" PRIu32 ",%" PRIu32 ",", event->lp, event->sender);
    sheet_put_text(log, text);
    sheet_put(log, "\n");
}

static ALWAYS_INLINE void tell_model(struct context *context, const struct event *event,
                                     const void *note)
{
    const struct world *world = context->world;
    const kw_committed committed = {.time = event->key.time,
                                    .lp = event->lp,
                                    .payload = context_payload(context, event),
                                    .payload_size = event_size(event),
                                    .note = note,
                                    .params = world->params,
                                    .sender = tie_sender(&world->shape.ties, &event->key)};
    if (world->model->commit)
        world->model->commit(&committed);
    if (world->plan->sheets[SHEET_EVENTS])
        log_event(world->plan->sheets[SHEET_EVENTS], &committed,
                  (const char *)note + world->shape.text_offset);
}

void context_tell_model(struct context *context, const struct event *event, const void *note)
{
    tell_model(context, event, note);
}

void context_commit(struct context *context, const struct event *event, const void *note, bool tell)
{
    const struct world *world = context->world;
    if (world->plan->digest)
        digest_event(world, event, context_payload(context, event));
    if (world->stats)
        world->stats[event->lp].committed++;
    if (tell && world->tells)
        tell_model(context, event, note);
}

void context_drop_sends(struct context *context, struct event *child)
{
    for (struct event *timer = context->world->shape.timers ? child : NULL; timer;
         timer = timer->sibling)
        if (event_is_timer(timer))
            pending_remove(context->pending, timer);
    context_free_list(context, child);
}

double context_replay(struct context *context, struct lp *lp, const struct event *event,
                      uint64_t rng_position, void *note, void (*handler)(kw_context *context))
{
    const struct effects effects = context->effects;
    const uint64_t position = lp->rng.position;
    context_show(context, lp, event, note);
    context->effects.outside = true;
    /* With `failed` set, kw_fail does nothing, so the replay cannot overwrite the error message of
     * a stalled event. */
    context->effects.failed = true;
    context->effects.quick_before = -INFINITY;
    context->replaying = true;
    lp->rng.position = rng_position;
    handler(&context->visible);

    const double work = context->effects.work;
    lp->rng.position = position;
    context->replaying = false;
    context->effects = effects;
    return work;
}
