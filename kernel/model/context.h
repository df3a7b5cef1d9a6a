/* Calling a model's handlers, and collecting what they do.
 *
 * A handler's sends are only staged here. The engine delivers them afterwards, all or none. */
#pragma once

#include "base/copy.h"
#include "kernel/model/digest.h"
#include "kernel/objects/visits.h"
#include "kernel/pending/pending.h"
#include "memctl/stock.h"
#include <gsl/gsl_rng.h>

/* What one call of a handler did. */
struct effects {
    struct event *child; /* the last send; the others follow through `sibling` */
    double work;         /* synthetic, in seconds */
    /* `sends` and `late_sends` are kept apart. Side by side, the compiler reads both in one load,
     * which must wait for the handler's stores to reach the cache. */
    uint32_t sends;
    uint32_t missing;  /* sends and versions that found no buffer */
    uint32_t versions; /* of objects, that it made */
    uint32_t late_sends;
    bool failed;
};

struct bytes {
    char *data;
    size_t size, capacity;
};

/* In a list of marks, it follows the old bytes that it describes. */
struct mark {
    uint32_t offset, size;
};

void marks_restore(void *state, const char *marks, size_t size);

struct context {
    kw_context visible; /* first, so that the public functions can get from it to the rest */
    struct effects effects;
    const struct event *event; /* NULL in `init` */
    struct lp *lp;
    struct stock stock;
    struct world world; /* a copy, which saves the hot path a pointer */
    gsl_rng gsl;
    struct escape *escape;
    struct bytes *marks; /* where kw_touch saves to, while `visible.marking` */
    bool replaying;
    struct visits visits;
    kw_error error; /* when `effects.failed` */
};

void context_init(struct context *context, const struct world *world, struct escape *escape);

static inline struct context *context_of(kw_context *visible)
{
    return (struct context *)visible;
}

/* Where nothing can be undone: makes the handler's writes to objects final. Returns how many
 * buffers that freed. */
uint32_t context_commit_objects(struct context *context);

/* Calls a handler for an event that has run before, with the random numbers that it had then. Its
 * sends go nowhere, and only the LP's state is left changed. Returns its synthetic work. */
double context_replay(struct context *context, struct lp *lp, struct event *event,
                      void (*handler)(kw_context *context));

/* Seeds an LP, calls `init`, and adds what it keeps to the buffers `in_use`. It records the peak,
 * or why it failed. */
bool context_start_lp(struct context *context, uint32_t id, uint64_t *in_use,
                      struct outcome *outcome);

static ALWAYS_INLINE void context_enter(struct context *context, struct lp *lp, uint32_t id,
                                        double now)
{
    context->effects = (struct effects){0};
    context->lp = lp;
    context->visible.now = now;
    context->visible.lp = id;
    context->visible.state = lp_state(lp);
    context->visible.rng = &lp->rng;
}

static ALWAYS_INLINE void context_run(struct context *context, struct lp *lp, struct event *event)
{
    const struct world *world = &context->world;
    context_enter(context, lp, event->lp, event->key.time);
    context->event = event;
    context->visible.payload = event + 1;
    context->visible.note = event_data(event, world->note.offset);
    if (world->note.size)
        clear_words(context->visible.note, world->note.size);
    world->model->event(&context->visible);
}

/* Makes an event visible: to the digest, and to the model unless that is done in order. */
static inline void world_commit(const struct world *world, const struct event *event)
{
    if (world->plan->digest)
        digest_event(world, event);
    if (world->model->commit && !world->plan->rehearsal && !world->orders_commits)
        world_tell_model(world, event);
}

/* Starts fetching what the next few events will touch: first an event, later the LP it names. */
static ALWAYS_INLINE void context_prefetch(const struct context *context,
                                           const struct pending *pending)
{
    cpu_prefetch(pending_upcoming(pending, FRONT_PADDING - 1));
    cpu_prefetch(world_lp(&context->world, pending_upcoming(pending, FRONT_PADDING / 3)->lp));
}
