/* Calls a model's handlers, and collects what they do.
 *
 * A handler's sends are only collected here. After the handler returns, the engine delivers either
 * all of them or none. */
#pragma once

#include "base/copy.h"
#include "kernel/model/world.h"
#include "kernel/objects/visits.h"
#include "kernel/pending/pending.h"
#include "memctl/stock.h"
#include <gsl/gsl_rng.h>

/* What one call of a handler did. */
struct effects {
    struct event *child; /* The latest send. Earlier ones follow through `sibling`. */
    double work;         /* The seconds of synthetic work asked for with kw_work. */
    /* `sends` and `late_sends` are kept apart. Side by side, the compiler reads both in one load,
     * which must wait for the handler's stores to reach the cache. */
    uint32_t sends;
    bool failed;
    bool stops;
    int8_t priority;
    bool starved;        /* Memory ran short, and the context's `missing` says by how much. */
    double quick_before; /* A send for an earlier time than this may take the quick path. */
    int64_t sent_bytes;  /* The bytes that the sends' buffers take. */
    /* The number of sends for the end time or later, which take no buffer. */
    uint32_t late_sends;
    /* The remaining fields are for the guard, which catches a handler that crashes or runs too
     * long. Its signal handlers run on this thread. */
    bool outside;    /* The thread is not inside the model's `event` handler. */
    uint8_t shields; /* The nesting depth of kernel calls that must not be interrupted. */
    bool ticked;     /* The guard's CPU timer has fired during this call of the handler. */
    bool clocked;    /* The guard's real-time timer has fired during this call. */
};

static inline struct amount effects_sent(const struct effects *effects)
{
    return (struct amount){effects->sends, effects->sent_bytes};
}

/* An LP's heap is made of *tiers*, whose sizes are powers of two. These bit masks give the tiers
 * that a handler added and those that it emptied. */
struct tier_change {
    uint32_t gained, lost;
};

struct context {
    /* The part that the model sees. It comes first, so that context_of is a cast. */
    kw_context visible;
    struct effects effects;
    const struct event *event; /* The running event; NULL in `init`. */
    struct lp *lp;
    const struct world *world;
    void (*handler)(kw_context *context); /* The world's `event`, or an observer that wraps it. */
    double quick_before; /* The end time, or -INFINITY if no send may take the quick path. */
    bool has_lookahead;
    /* The least delay that a send may have: [0] to the running LP itself, which is 0, and [1] to
     * any other LP, which is the lookahead. */
    double least_delay[2];
    /* The tie-breaker of the next send, if it has a delay and ties are not random. */
    uint64_t send_tie;
    gsl_rng gsl;
    struct escape *escape;
    /* This catches crashes and endless loops in handlers, on the thread that calls them. */
    struct guard *guard;
    const volatile char *stack_end; /* The first byte beyond the stack; NULL if it is not known. */
    /* A longjmp here ends the handler early. It is valid only if `world->wraps_handlers` is set. */
    jmp_buf *handler_exit;
    /* kw_touch saves old bytes to this list while `visible.marking` is set. */
    struct bytes *marks;
    /* The handler is being called again for an event that has already run, so its sends are
     * discarded. */
    bool replaying;
    const uint16_t *owners; /* Each LP's PE; NULL while no other PE runs. */
    /* The number of sends to other PEs. It is counted only when per-LP statistics are kept. */
    uint64_t remote_sends;
    struct amount missing; /* The memory that could not be had, if `effects.starved` is set. */

    /* The next six fields serve the facilities, which are timers, heaps and shared objects. They
     * record what the running handler has done through each. */
    bool facilities_to_commit; /* Some facility has work to do when this event is committed. */
    /* The PE's pending set. Setting or cancelling a timer changes it while the handler still
     * runs. */
    struct pending *pending;
    struct event *cancelled; /* The timers that the handler cancelled, linked by `previous`. */
    struct tier_change tiers;
    uint32_t tiers_before; /* The tiers that the LP's heap had before the handler ran. */
    struct visits visits;

    /* A buffer in which a short payload is extended to the declared size. It is all zeros after the
     * first `padded_size` bytes. */
    char *padded;
    size_t padded_size;
    /* The space that a handler gets for its note when the event has no undo info to hold one. */
    void *spare_note;
    struct stock stock;
    kw_error error; /* The model error, when `effects.failed` is set. */
};

bool context_init(struct context *context, const struct world *world, struct pending *pending,
                  struct escape *escape);
/* Frees the context, after recording in the outcome the smallest buffer that it used. */
void context_destroy(struct context *context, struct outcome *outcome);

/* Sets the table that gives each LP's PE. `owners` is NULL if this context's PE runs alone. */
void context_set_owners(struct context *context, const uint16_t *owners);

static inline struct context *context_of(kw_context *visible)
{
    return (struct context *)visible;
}

enum {
    /* The stack that must be free before a shielded kernel call. No such call needs this much, even
     * with printf and the dynamic loader. */
    SHIELDED_STACK_BYTES = 1 << 15
};

/* Begins a *shielded* section: kernel code that the guard against faulty handlers must not
 * interrupt. If the stack is nearly full, this reads past its end on purpose, so that the overflow
 * happens now, while the event can still be undone. */
static inline struct effects *shield_raise(struct context *context)
{
    const uintptr_t room = (uintptr_t)__builtin_frame_address(0) - (uintptr_t)context->stack_end;
    if (unlikely(room < SHIELDED_STACK_BYTES) && !context->effects.shields)
        (void)*context->stack_end;
    atomic_signal_fence(memory_order_seq_cst);
    context->effects.shields++;
    atomic_signal_fence(memory_order_seq_cst);
    return &context->effects;
}

static inline void shield_lower(struct effects **effects)
{
    atomic_signal_fence(memory_order_seq_cst);
    (*effects)->shields--;
}

/* Keeps the guard against faulty handlers from interrupting the rest of the enclosing block. */
#define SHIELD(context)                                                                            \
    __attribute__((cleanup(shield_lower), unused)) struct effects *shielded = shield_raise(context)

/* Makes final what the last handler did to timers, heaps and objects. Returns the memory that this
 * freed. */
static inline struct holdings context_commit_facilities(struct context *context)
{
    struct holdings freed = {0};
    if (!context->facilities_to_commit)
        return freed;
    context->facilities_to_commit = false;
    for (uint32_t i = 0; i < context->world->facility_count; i++) {
        const struct holdings part = context->world->facilities[i]->commit_at_once(context);
        amount_add(&freed.events, part.events);
        amount_add(&freed.kept, part.kept);
    }
    return freed;
}

/* Whether the last handler met shared state that an earlier event has yet to finish writing. */
static inline bool context_was_blocked(const struct context *context)
{
    return context->visits.blocked;
}

/* A *release* happens when an event finishes a write to a shared object that had blocked another
 * event. This returns the run's count of releases when the last handler was blocked.
 * context_releases returns the current count. */
static inline uint64_t context_releases_seen(const struct context *context)
{
    return context->visits.releases_seen;
}

static inline uint64_t context_releases(const struct context *context)
{
    return spacetime_releases(context->world->spacetime);
}

/* Checks a send and adds it to the handler's effects. The result is NULL if the send is wrong, is
 * for the end time or later, or finds no memory. The caller must have used SHIELD. */
struct event *context_stage_send(struct context *context, uint32_t lp, double delay,
                                 const void *payload, size_t size);

/* Whether this send is in the pending set already. A timer is put there while the handler runs. */
static inline bool send_is_in_place(const struct event *send)
{
    return event_is_timer(send);
}

/* Frees sends that have not been delivered. */
void context_drop_sends(struct context *context, struct event *child);

/* Calls a handler for an event that has run before, with the random numbers that it had then. The
 * handler's sends are discarded, and only the LP's state is left changed. Returns the seconds of
 * synthetic work that the handler asked for. */
double context_replay(struct context *context, struct lp *lp, const struct event *event,
                      uint64_t rng_position, void *note, void (*handler)(kw_context *context));

/* Adds a committed event to the digest and the statistics. If `tell` is set, it also calls
 * context_tell_model. */
void context_commit(struct context *context, const struct event *event, const void *note,
                    bool tell);

/* Calls the model's `commit`, and writes the event log. */
void context_tell_model(struct context *context, const struct event *event, const void *note);

static inline void context_lack(struct context *context, struct amount amount)
{
    context->missing = context->effects.starved ? amount_sum(context->missing, amount) : amount;
    context->effects.starved = true;
}

static inline struct amount context_missing(const struct context *context)
{
    return context->effects.starved ? context->missing : (struct amount){0};
}

/* Takes a buffer from the PE's private stock. If there is none, it records the shortage and returns
 * NULL. */
static inline struct event *context_take(struct context *context, uint32_t lp,
                                         struct size_class size)
{
    struct event *buffer = stock_take(&context->stock, lp, size);
    if (unlikely(!buffer))
        context_lack(context, buffer_amount(size));
    return buffer;
}

static ALWAYS_INLINE void context_free(struct context *context, struct event *event)
{
    stock_put(&context->stock, event, event_class(event));
}

/* Frees buffers that are linked by `sibling`, and returns how much memory they took. */
static inline struct amount context_free_list(struct context *context, struct event *event)
{
    struct amount freed = {0};
    for (struct event *next; event; event = next) {
        next = event->sibling;
        amount_add(&freed, buffer_amount(event_class(event)));
        context_free(context, event);
    }
    return freed;
}

/* Returns the event's payload, extended with zeros to the declared size. The result is valid until
 * the next call. */
static ALWAYS_INLINE const void *context_payload(struct context *context, const struct event *event)
{
    const size_t size = event_size(event);
    if (likely(size == context->world->shape.payload.size))
        return event + 1;
    copy_bytes(context->padded, event + 1, size);
    if (size < context->padded_size)
        memset(context->padded + size, 0, context->padded_size - size);
    context->padded_size = size;
    return context->padded;
}

static ALWAYS_INLINE void context_enter(struct context *context, struct lp *lp, uint32_t id,
                                        double now)
{
    context->effects = (struct effects){.quick_before = context->quick_before};
    context->lp = lp;
    context->send_tie = context->world->shape.ties.plain | id;
    context->visible.now = now;
    context->visible.lp = id;
    context->visible.state = lp_state(lp);
    context->visible.rng = &lp->rng;
}

static ALWAYS_INLINE void context_show(struct context *context, struct lp *lp,
                                       const struct event *event, void *note)
{
    context_enter(context, lp, event->lp, event->key.time);
    context->event = event;
    context->visible.payload = context_payload(context, event);
    context->visible.payload_size = event_size(event);
    context->visible.note = note;
}

static ALWAYS_INLINE void context_call(struct context *context,
                                       void (*handler)(kw_context *context))
{
    handler(&context->visible);
    context->effects.outside = true;
    atomic_signal_fence(memory_order_seq_cst);
}

static ALWAYS_INLINE void context_run(struct context *context, struct lp *lp,
                                      const struct event *event, void *note,
                                      void (*handler)(kw_context *context))
{
    context_show(context, lp, event, note);
    if (context->world->shape.note.size)
        clear_words(note, context->world->shape.note.size);
    context_call(context, handler);
}

/* A faster form of context_run, for a model with no payload and no note. */
static ALWAYS_INLINE void context_run_bare(struct context *context, struct lp *lp,
                                           const struct event *event)
{
    context_enter(context, lp, event->lp, event->key.time);
    context->event = event;
    context->visible.payload = event + 1;
    context->visible.note = context->spare_note;
    context_call(context, context->handler);
}

/* Prefetches what the next few events will touch: a later event's buffer, and a nearer event's LP.
 * A payload written by another core would otherwise stall its handler on a cache miss. */
static ALWAYS_INLINE void context_prefetch(const struct context *context,
                                           const struct pending *pending, bool states, bool alike)
{
    const struct world *world = context->world;
    const char *event = (const char *)pending_upcoming(pending, FRONT_PADDING - 1);
    const char *lp =
        (const char *)world_find_lp(world, pending_upcoming(pending, FRONT_PADDING / 3)->lp, alike);
    cpu_prefetch(event);
    cpu_prefetch(event + pending->payload_line);
    cpu_prefetch(lp);
    if (states)
        cpu_prefetch(lp + world->state_line);
}
