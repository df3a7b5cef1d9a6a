/* The code that commits one event. Fossil collection calls it once GVT has passed the event. A PE
 * that runs alone calls it as soon as the event has run. */
#pragma once

#include "kernel/protocol/form.h"
#include "kernel/saving/undo.h"

/* Local copies of the values that are read to commit each event. No store through a pointer can
 * change the copies, so the compiler keeps them in registers. */
struct commit_constants {
    struct lp_type first_type;
    bool observed, payloads;
};

static ALWAYS_INLINE struct commit_constants commit_constants_of(const struct world *world)
{
    return (struct commit_constants){*world->shape.types, world->observed,
                                     world->shape.payload.size > 0};
}

/* Shows the event to the digest, the statistics, the model's `commit` and the event log. `parallel`
 * says that other PEs are running, so the last two may have to wait until the events can be put in
 * key order. A PE that runs alone commits in that order already. */
static ALWAYS_INLINE void commit_observe(struct pe *pe, const struct event *event, const void *note,
                                         double work, bool parallel)
{
    const struct world *world = pe->context.world;
    if (pe->meter.machine) {
        pe->protocol.committed_work += work;
        pe->protocol.committed_payload += event_size(event);
    }
    const bool queued = parallel && world->orders_commits;
    context_commit(&pe->context, event, note, !queued);
    if (queued)
        copies_add(&pe->protocol.committed, world, event, note, pe->escape);
}

/* Frees the event's buffer, and all that was kept to undo it. */
static ALWAYS_INLINE void commit_release(struct pe *pe, struct event *event,
                                         const struct commit_constants *constants, struct form form)
{
    struct context *context = &pe->context;
    struct lp *lp = world_find_lp(context->world, event->lp, form.simple);
    if (form.undo != UNDO_NONE) {
        ASSUME(lp->uncommitted > 0);
        lp->uncommitted--;
    } else if (!form.simple && !form.safe) {
        context_commit_facilities(context);
    }
    if (form.undo == UNDO_COPY)
        undo_discard(pe, lp, &constants->first_type, event, true);
    else if (form.undo == UNDO_GENERAL)
        undo_discard(pe, lp, lp_type(context->world, lp), event, false);
    else if (form.bare || (form.undo == UNDO_PLAIN && !constants->payloads))
        stock_put(&context->stock, event, buffer_class(0));
    else
        context_free(context, event);
}

static ALWAYS_INLINE void commit_event(struct pe *pe, const struct record *record,
                                       struct commit_totals *totals,
                                       const struct commit_constants *constants, struct form form)
{
    if (!form.bare && unlikely(constants->observed))
        commit_observe(pe, record->event,
                       form.undo <= UNDO_PLAIN ? pe->context.spare_note
                                               : undo_note(pe->context.world, record->event),
                       record->work, form.undo != UNDO_NONE);
    totals->events.buffers++;
    totals->late_sends += record->late_sends;
    if (form.undo == UNDO_NONE) {
        totals->last_time = record->time;
        usage_add(&pe->observe.usage, pe->context.stock.used);
    } else {
        totals->last_time = MAX(totals->last_time, record->time);
        amount_add(&totals->sends, record_sent(record));
    }
    /* Only UNDO_GENERAL adds up the freed bytes here. For the other kinds, the caller finds them
     * from the change in the PE's memory in use. */
    if (form.undo == UNDO_GENERAL)
        totals->events.bytes += buffer_amount(event_class(record->event)).bytes;
    commit_release(pe, record->event, constants, form);
}

/* Adds committed events to the PE's counters. */
static inline void commit_count(struct protocol *protocol, const struct commit_totals *totals)
{
    protocol->last_commit_time = MAX(protocol->last_commit_time, totals->last_time);
    protocol->counters.committed += (uint64_t)totals->events.buffers;
    protocol->counters.late_sends += totals->late_sends;
}
