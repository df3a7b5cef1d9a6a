#include "kernel/protocol/execute.h"

#include "kernel/faults/guard.h"
#include "kernel/observe/audit.h"
#include "kernel/protocol/commit.h"
#include "kernel/protocol/rollback.h"
#include "kernel/protocol/send.h"
#include "kernel/protocol/stall.h"
#include "kernel/protocol/trail.h"

enum {
    /* The PEs' logs stop growing once together they take --max-memory divided by this. */
    CAP_PARTS_FOR_LOGS = 64
};

/* What the virtual engine will charge a batch for, beside the number of its events. */
struct charges {
    uint64_t copied_bytes, sends, payload_bytes;
};

static void add_charges(struct charges *charges, size_t copied_bytes, const struct event *child)
{
    charges->copied_bytes += copied_bytes;
    for (; child; child = child->sibling, charges->sends++)
        charges->payload_bytes += event_size(child);
}

/* Notes whether the event has sent again any event that reclamation cancelled, and adds up its
 * costs for the virtual engine. Few batches need either, so this is kept out of line and the others
 * pay for only one test. */
static NOINLINE void watch_event(struct pe *pe, const struct event *event, struct charges *charges)
{
    const struct context *context = &pe->context;
    const struct effects *effects = &context->effects;
    if (regeneration_possible(&pe->observe.regeneration, event->key.time))
        regeneration_match(&pe->observe.regeneration, effects->child);
    if (pe->meter.machine)
        add_charges(charges, lp_type(context->world, context->lp)->copied_bytes,
                    effects->work > 0 ? NULL : effects->child);
}

static void charge_sends(struct pe *pe, const struct charges *charges)
{
    meter_charge(&pe->meter, COST_LOCAL_SEND, charges->sends);
    meter_charge(&pe->meter, COST_PAYLOAD_BYTE, charges->payload_bytes);
}

static NOINLINE void charge_batch(struct pe *pe, uint64_t events, const struct charges *charges)
{
    if (pe->protocol.batch_is_safe) {
        meter_switch(&pe->meter, TIME_EVENT);
        meter_charge(&pe->meter, COST_SAFE, events);
    } else {
        meter_switch(&pe->meter, TIME_SAVING);
        meter_charge(&pe->meter, COST_STATE_SAVE, events);
        meter_charge(&pe->meter, COST_STATE_BYTE, charges->copied_bytes);
    }
    meter_switch(&pe->meter, TIME_EVENT);
    meter_charge(&pe->meter, COST_BATCH, 1);
    meter_charge(&pe->meter, COST_EVENT, events);
    charge_sends(pe, charges);
}

/* A straggler is found when it is about to run, and not when it arrives. By then its LP is in
 * cache, and one that is cancelled meanwhile causes no rollback. */
static NOINLINE void roll_back_for(struct pe *pe, struct lp *lp, const struct event *straggler)
{
    if (pe->observe.audited)
        audit_straggler(pe, lp, straggler);
    pe->protocol.stragglers++;
    pe->protocol.lateness += lp->last_time - straggler->key.time;
    rollback_to(pe, lp, &straggler->key);
    meter_switch(&pe->meter, TIME_EVENT);
}

/* Saves what is needed to undo the event, and calls the handler. Returns false, without calling the
 * handler, if there was no memory for the saving. */
static ALWAYS_INLINE bool save_and_call(struct pe *pe, struct lp *lp, const struct lp_type *type,
                                        struct event *event, bool first, struct form form)
{
    struct context *context = &pe->context;
    if (form.undo == UNDO_PLAIN)
        event->saved_rng = lp->rng.position;
    if (form.bare) {
        context_run_bare(context, lp, event);
        return true;
    }
    if (form.undo <= UNDO_PLAIN) {
        context_run(context, lp, event, context->spare_note, context->handler);
        return true;
    }
    const bool general = form.undo == UNDO_GENERAL;
    /* Saving is timed separately from the event only if the state is large, or on the virtual
     * engine, where reading the clock costs nothing. */
    const bool timed = general && unlikely(type->copied_bytes > LARGE_STATE_BYTES ||
                                           (pe->meter.machine && type->saver->before));
    if (timed)
        meter_switch(&pe->meter, TIME_SAVING);
    const bool saved = undo_prepare(pe, lp, type, event, !general, first);
    if (general)
        meter_switch(&pe->meter, TIME_EVENT);
    if (unlikely(!saved))
        return false;
    context_run(context, lp, event, undo_note(context->world, event), context->handler);
    if (general)
        undo_record(pe, lp, type, event, timed);
    return true;
}

/* Describes the event whose handler has just run. */
static ALWAYS_INLINE struct record record_of(const struct pe *pe, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    return (struct record){event->key.time,     event,          effects->work,
                           effects->sent_bytes, effects->sends, effects->late_sends};
}

static ALWAYS_INLINE void log_event(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct effects *effects = &pe->context.effects;
    struct log *log = &pe->protocol.log;
    ASSUME(!lp->uncommitted || key_before(&lp->last->key, &event->key));
    ASSUME(log->count < log->capacity);
    event->child = effects->child;
    event->previous = lp->last;
    event->slot = log->base + (uint32_t)log->count;
    lp->last = event;
    lp->last_time = event->key.time;
    lp->uncommitted++;
    log->records[log->count++] = record_of(pe, event);
    pe_add_futures(pe, effects_sent(effects));
    pe->protocol.counters.processed++;
}

/* Delivers the event's sends, and commits the event if it cannot be undone. */
static ALWAYS_INLINE void finish_event(struct pe *pe, struct event *event, struct event *sends,
                                       const struct commit_constants *constants, struct form form)
{
    if (form.undo == UNDO_GENERAL)
        undo_publish(pe, event);
    send_events(pe, sends, form.undo == UNDO_NONE, !form.simple);
    if (form.undo == UNDO_NONE) {
        const struct record record = record_of(pe, event);
        commit_event(pe, &record, &pe->protocol.at_once, constants, form);
    }
}

/* Delivers the sends of a safe event (one that no straggler can reach) and frees it. The event is
 * listed in the PE's `trail`, to be counted as committed once GVT passes it. */
static ALWAYS_INLINE void finish_safe_event(struct pe *pe, struct event *event,
                                            const struct commit_constants *constants,
                                            struct form form)
{
    struct context *context = &pe->context;
    const struct effects *effects = &context->effects;
    struct trail *trail = &pe->protocol.trail;
    trail->entries[trail->count++] =
        (struct trail_entry){event->key, effects->work, event->lp, effects->late_sends};
    if (!form.bare && unlikely(constants->observed))
        trail_copy(trail, context, event);
    meter_note_event(&pe->meter, context->stock.used);
    send_events(pe, effects->child, false, !form.simple);
    if (!form.simple) {
        const struct amount freed = amount_sum(context_commit_facilities(context).events,
                                               buffer_amount(event_class(event)));
        amount_add(&pe->protocol.safe.events, amount_less(effects_sent(effects), freed));
    }
    commit_release(pe, event, constants, form);
}

/* Finishes a safe event that has synthetic work still to do. Its sends to other PEs are held back
 * until the work ends. The sends of earlier events are flushed first, because the event holds GVT
 * at its own key, which may be too late to cover them. */
static NOINLINE void finish_before_work(struct pe *pe, struct event *event, struct charges *charges)
{
    struct protocol *protocol = &pe->protocol;
    const struct commit_constants constants = commit_constants_of(pe->context.world);
    send_flush(pe);
    meter_switch(&pe->meter, TIME_EVENT);
    add_charges(charges, 0, pe->meter.machine ? pe->context.effects.child : NULL);
    protocol->safe.working = event->key;
    protocol->work_left += pe->context.effects.work;
    finish_safe_event(pe, event, &constants, FORM_SAFE);
    send_withhold(pe, &protocol->safe.working);
}

/* What a batch keeps from one event to the next. */
struct batch_state {
    uint32_t most, ran;
    bool watched;
    struct commit_constants constants;
};

/* Runs an event that has just left the pending set. Returns whether the batch may go on. */
static ALWAYS_INLINE bool run_event(struct pe *pe, struct event *event, struct batch_state *batch,
                                    struct charges *charges, struct form form)
{
    struct context *context = &pe->context;
    const struct effects *effects = &context->effects;
    const bool may_block = form.undo == UNDO_GENERAL;
    if (may_block && unlikely(pe->protocol.put_off.count) && stall_lp_is_put_off(pe, event->lp))
        return stall_put_off(pe, event);

    struct lp *lp = world_find_lp(context->world, event->lp, form.simple);
    if (form.undo != UNDO_NONE && unlikely(event->key.time <= lp->last_time))
        roll_back_for(pe, lp, event);
    const struct lp_type *type =
        form.undo == UNDO_GENERAL ? lp_type(context->world, lp) : &batch->constants.first_type;
    if (form.safe && !form.simple && unlikely(lp->last) &&
        lp_type(context->world, lp)->saver->forget)
        lp_type(context->world, lp)->saver->forget(pe, lp);
    if (unlikely(!save_and_call(pe, lp, type, event, batch->ran == 0, form))) {
        stall_before_handler(pe, event);
        return false;
    }
    if (may_block && unlikely(context_was_blocked(context))) {
        stall_undo_blocked(pe, lp, event);
        return stall_put_off(pe, event);
    }
    if (unlikely(effects->failed || effects->starved || effects->stops)) {
        if (stall_after_handler(pe, lp, event))
            return false;
        batch->most = 0;
    }

    batch->ran++;
    if (form.undo != UNDO_NONE)
        log_event(pe, lp, event);
    if ((form.undo != UNDO_NONE || form.safe) && unlikely(batch->watched))
        watch_event(pe, event, charges);
    if (form.safe) {
        const bool works = effects->work > 0;
        if (unlikely(works))
            finish_before_work(pe, event, charges);
        else
            finish_safe_event(pe, event, &batch->constants, form);
        return !works;
    }
    if (unlikely(effects->work > 0) && !context->world->plan->skip_work) {
        event->child = effects->child;
        pe->protocol.running = event;
        pe->protocol.work_left += effects->work;
        return false;
    }
    finish_event(pe, event, effects->child, &batch->constants, form);
    return true;
}

/* The arguments of execute_batch. */
struct batch_request {
    struct pe *pe;
    uint32_t most;
    double horizon;
};

static ALWAYS_INLINE void run_events(const struct batch_request *request, struct form form)
{
    struct pe *pe = request->pe;
    struct pending *pending = &pe->protocol.pending;
    const double horizon = request->horizon;
    struct batch_state batch = {.most = request->most,
                                .watched = pe->meter.machine || pe->observe.regeneration.used,
                                .constants = commit_constants_of(pe->context.world)};
    if (form.undo == UNDO_NONE && !form.safe && pe->context.world->unobserved_alone)
        batch.constants.observed = false;
    struct charges charges = {0};
    while (batch.ran < batch.most) {
        struct event *event = pending_first(pending);
        if (unlikely(!event) || (unlikely(event->key.time >= horizon) && batch.ran > 0))
            break;
        if (form.safe &&
            unlikely(world_find_lp(pe->context.world, event->lp, form.simple)->uncommitted))
            break;
        pending_pop(pending, event);
        context_prefetch(&pe->context, pending, !form.bare && form.undo != UNDO_PLAIN, form.simple);
        if (unlikely(!run_event(pe, event, &batch, &charges, form)))
            break;
    }
    if (unlikely(pe->meter.machine))
        charge_batch(pe, batch.ran, &charges);
}

#define COMPILE(name, form)                                                                        \
    static void name(void *request)                                                                \
    {                                                                                              \
        run_events(request, form);                                                                 \
    }
COMPILE(run_bare, FORM_BARE)
COMPILE(run_simple, FORM_SIMPLE)
COMPILE(run_with_no_undo, FORM_NO_UNDO)
COMPILE(run_safe_bare, FORM_SAFE_BARE)
COMPILE(run_safe_simple, FORM_SAFE_SIMPLE)
COMPILE(run_safe, FORM_SAFE)
COMPILE(run_plain, FORM_PLAIN)
COMPILE(run_with_copies, FORM_COPY)
COMPILE(run_in_general, FORM_GENERAL)

static __typeof__(run_bare) *loop_for(const struct world *world, enum undo_kind undo)
{
    if (undo == UNDO_NONE)
        return world_is_bare(world)     ? run_bare
               : world_is_simple(world) ? run_simple
                                        : run_with_no_undo;
    return undo == UNDO_PLAIN ? run_plain : undo == UNDO_COPY ? run_with_copies : run_in_general;
}

/* Adds to the PE's counters the events that were committed as they ran. The PE runs alone, so all
 * the memory in use is its own, and none is speculative. */
static void count_at_once(struct pe *pe)
{
    struct protocol *protocol = &pe->protocol;
    protocol->counters.processed += (uint64_t)protocol->at_once.events.buffers;
    commit_count(protocol, &protocol->at_once);
    protocol->at_once = (struct commit_totals){0};
    protocol->present = pe->context.stock.used;
}

static bool can_run(struct pe *pe)
{
    const struct stall *stall = &pe->protocol.stall;
    if (!pe_is_stalled(pe))
        return pe->protocol.pending.count > 0;
    if (stall->kind == STALL_BLOCKED)
        return context_releases(&pe->context) != stall->releases_seen;
    return stall->kind == STALL_MEMORY &&
           stock_refill(&pe->context.stock, world_units(pe->context.world, stall->need));
}

/* Returns how many events, up to about `most`, may run without the log growing past its part of
 * --max-memory. The memory limit cannot ensure that, because an event that sends nothing takes no
 * buffer. The GVT event may always run. */
static COLD uint32_t room_in_log(struct pe *pe, uint32_t most)
{
    const struct log *log = &pe->protocol.log;
    const uint64_t cap = pe->context.world->plan->cap_bytes;
    if (cap == 0 ||
        log->capacity * sizeof *log->records < cap / CAP_PARTS_FOR_LOGS / pe->warp->pe_count)
        return most;
    const bool at_gvt = key_equal(&pending_first(&pe->protocol.pending)->key, &pe->gvt.key);
    return MAX((uint32_t)(log->capacity - log->count), at_gvt);
}

uint32_t execute_possible(struct pe *pe, uint32_t most)
{
    if (most == 0 || unlikely(protocol_has_halted(&pe->protocol)) || !can_run(pe))
        return 0;
    return likely(pe->protocol.log.count + most <= pe->protocol.log.capacity)
               ? most
               : room_in_log(pe, most);
}

uint32_t execute_batch(struct pe *pe, uint32_t most, double horizon, enum undo_kind undo)
{
    struct protocol *protocol = &pe->protocol;
    ASSUME(!protocol->running && !pe->pause.paused);
    struct log *log = &protocol->log;
    if (undo != UNDO_NONE)
        log->records =
            grow(pe->escape, log->records, &log->capacity, log->count + most, sizeof *log->records);
    protocol->stall.event = NULL;
    protocol->batch_undo = undo;
    protocol->batch_is_safe = false;
    meter_switch(&pe->meter, TIME_EVENT);

    const uint64_t before = protocol->counters.processed;
    const bool returned =
        guard_call(&pe->context, undo == UNDO_NONE ? NULL : &pe->gvt.key,
                   loop_for(pe->context.world, undo), &(struct batch_request){pe, most, horizon});
    if (undo == UNDO_NONE)
        count_at_once(pe);
    const uint32_t ran = (uint32_t)(protocol->counters.processed - before);
    if (unlikely(!returned)) {
        stall_after_fault(pe);
        /* The events that ran before the fault still stand, so charge for them. The count of their
         * sends was lost with the fault. */
        if (pe->meter.machine)
            charge_batch(pe, ran, &(struct charges){0});
    }
    if (unlikely(protocol->put_off.count))
        stall_take_up_put_off(pe, returned && ran == 0);
    return ran;
}

uint32_t execute_safe_batch(struct pe *pe, uint32_t most, double horizon)
{
    struct protocol *protocol = &pe->protocol;
    const struct world *world = pe->context.world;
    ASSUME(!protocol->running && !pe->pause.paused && protocol->outbox_count == 0);
    trail_reserve(&protocol->trail, most, pe->escape);
    protocol->stall.event = NULL;
    protocol->batch_undo = UNDO_NONE;
    protocol->batch_is_safe = true;
    meter_switch(&pe->meter, TIME_EVENT);

    meter_begin_batch(&pe->meter);
    const size_t before = protocol->trail.count;
    const bool simple = world_is_simple(world) && !world->undo.coasts;
    const bool returned = guard_call(&pe->context, NULL,
                                     !simple                ? run_safe
                                     : world_is_bare(world) ? run_safe_bare
                                                            : run_safe_simple,
                                     &(struct batch_request){pe, most, horizon});
    meter_end_batch(&pe->meter);
    const uint32_t ran = (uint32_t)(protocol->trail.count - before);
    protocol->counters.processed += ran;
    if (unlikely(!returned)) {
        stall_after_fault(pe);
        if (pe->meter.machine)
            charge_batch(pe, ran, &(struct charges){0});
    }
    return ran;
}

void execute_finish(struct pe *pe)
{
    struct event *event = pe->protocol.running;
    const struct commit_constants constants = commit_constants_of(pe->context.world);
    meter_switch(&pe->meter, TIME_EVENT);
    struct charges charges = {0};
    add_charges(&charges, 0, pe->meter.machine ? event->child : NULL);
    charge_sends(pe, &charges);
    pe->protocol.running = NULL;
    if (pe->protocol.batch_undo == UNDO_NONE) {
        finish_event(pe, event, event->child, &constants, FORM_NO_UNDO);
        count_at_once(pe);
    } else {
        finish_event(pe, event, event->child, &constants, FORM_GENERAL);
    }
}
