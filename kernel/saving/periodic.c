/* Periodic state saving copies the state only every so many events. A rollback restores the last
 * state copy before its target, and *coasts forward* from there: it runs the events in between
 * again, and drops their sends.
 *
 * So committed events back to that copy must stay. They are the LP's *history*, and count as
 * present memory. An LP with nothing to undo can do without its history, if its next event copies
 * the state. Such LPs give up their histories when memory is short, which keeps the method storage
 * optimal. */
#include "kernel/saving/periodic.h"

#include "kernel/saving/undo.h"

enum {
    /* The largest `age` that a struct saved_data can hold, which is beyond any interval. */
    MAX_AGE = (1 << 30) - 1,
    /* The interval, in events, until there are timings to adapt it from. */
    FIRST_INTERVAL = 4,
    /* The longest adapted interval. A longer one would keep more history and gain little. */
    LONGEST_ADAPTED = 64,
    /* The interval is reviewed after this many events, which is enough to see some rollbacks. */
    EVENTS_PER_REVIEW = 512,
    CHUNKS_PER_STATE = 4, /* A limit in buffers counts a state copy as this many buffers. */
    /* No such buffer stands for more than this many bytes, so a large state counts as more
     * buffers. */
    LARGEST_CHUNK = 1024
};

/* The fraction of the fading counts that is kept from one review to the next. It is high because
 * rollbacks come in bursts, with long calms between. */
static const double counts_kept = 0.98;

struct params {
    uint64_t interval;
};

static const kw_option options[] = {
    {"interval", KW_OPTION_COUNT, offsetof(struct params, interval), "0", 0, 1e6,
     .help = "An LP's events from one state copy to the next; 0 adapts it"},
    {0},
};

static size_t chunk_bytes(const struct lp_type *type)
{
    return round_up(CLAMP(type->state.size / CHUNKS_PER_STATE, 1, LARGEST_CHUNK), CACHE_LINE);
}

static uint64_t interval_of(const struct pe *pe)
{
    const struct plan *plan = pe->context.world->plan;
    const struct params *params = plan->saver_params;
    if (plan->saver == &periodic_saver && params->interval)
        return params->interval;
    if (plan->saver != &periodic_saver && plan->reclaim->prunes)
        return 1;
    return pe->saving.interval ? pe->saving.interval : FIRST_INTERVAL;
}

/* Adapts the interval. Saving costs each event (time of a copy) / interval, and a rollback coasts
 * through (interval - 1) / 2 events, so this moves towards the interval with the least sum. Only
 * events that were not undone count, or slow rollbacks would keep a rollback storm going. */
static void review_interval(struct pe *pe)
{
    struct saving *saving = &pe->saving;
    const struct counters *counters = &pe->protocol.counters;
    const double events = (double)(counters->processed - saving->processed_at_review);
    if (events < EVENTS_PER_REVIEW || saving->copies == 0)
        return;
    const double save = saving->copy_time / (double)saving->copies;
    const double event = (pe->meter.spent[TIME_EVENT] - saving->event_time_at_review) / events;
    saving->standing = counts_kept * saving->standing + events -
                       (double)(counters->rolled_back - saving->rolled_back_at_review);
    const double best =
        sqrt(2 * save * fmax(saving->standing, 1) / (event * (saving->restores + 1)));
    const double next = fmin((best + (double)interval_of(pe)) / 2, LONGEST_ADAPTED);
    saving->interval = (uint32_t)fmax(round(next), 1);
    saving->processed_at_review = counters->processed;
    saving->rolled_back_at_review = counters->rolled_back;
    saving->event_time_at_review = pe->meter.spent[TIME_EVENT];
    saving->restores *= counts_kept;
    saving->copy_time = 0;
    saving->copies = 0;
}

static struct saved_data *saved_data_of(const struct pe *pe, const struct event *event)
{
    return undo_saved(pe->context.world, event);
}

/* Whether a rollback could run this event again while coasting forward. An event whose undo info
 * the limit does not count is ruled out, because such memory may not stay in a history. */
static bool can_coast_through(const struct pe *pe, const struct event *event)
{
    if (!event || !event->undo || event->undo->cost == 0 || saved_data_of(pe, event)->exempt)
        return false;
    const struct world *world = pe->context.world;
    for (uint32_t i = 0; unlikely(world->shares_state) && i < world->facility_count; i++)
        if (world->facilities[i]->is_repeatable &&
            !world->facilities[i]->is_repeatable(undo_facility_data(world, event, i)))
            return false;
    return true;
}

static bool copy_is_due(const struct pe *pe, const struct event *previous)
{
    return !can_coast_through(pe, previous) ||
           saved_data_of(pe, previous)->age + 1U >= interval_of(pe);
}

static void before(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct lp_type *type = lp_type(pe->context.world, lp);
    event->previous = lp->last;
    if (!copy_is_due(pe, lp->last)) {
        *saved_data_of(pe, event) =
            (struct saved_data){.age = (saved_data_of(pe, lp->last)->age + 1U) & MAX_AGE};
        return;
    }
    meter_switch(&pe->meter, TIME_SAVING);
    const double began = meter_now(&pe->meter);
    saved_data_put(pe, type, event, lp_state(lp), type->state.size, false);
    if (!saved_data_of(pe, event)->kept)
        return;
    pe->saving.copy_time += meter_now(&pe->meter) - began;
    pe->saving.copies++;
    review_interval(pe);
}

static void add_to_history(struct pe *pe, struct amount amount)
{
    amount_add(&pe->saving.history, amount);
    protocol_keep(&pe->protocol, amount);
}

static void free_history(struct pe *pe, const struct lp *lp, struct event *event)
{
    for (struct event *previous; event; event = previous) {
        previous = event->previous;
        struct amount freed = buffer_amount(event_class(event));
        if (event->undo)
            amount_add(&freed, undo_free(pe, lp_type(pe->context.world, lp), event, false));
        context_free(&pe->context, event);
        add_to_history(pe, amount_negated(freed));
    }
}

static void forget(struct pe *pe, struct lp *lp)
{
    free_history(pe, lp, lp->last);
    lp->last = NULL;
}

static void restore(struct pe *pe, struct lp *lp, struct event *target)
{
    struct context *context = &pe->context;
    const struct lp_type *type = lp_type(context->world, lp);
    struct saving *saving = &pe->saving;
    size_t count = 0;
    struct event *event = target;
    while (!saved_data_of(pe, event)->kept) {
        event = event->previous;
        ASSUME(can_coast_through(pe, event));
        saving->coast = grow(pe->escape, saving->coast, &saving->coast_capacity, count + 1,
                             sizeof(struct event *));
        saving->coast[count++] = event;
    }
    memcpy(lp_state(lp), saved_data_get(pe, event), type->state.size);
    const struct world *world = context->world;
    for (uint32_t i = 0; i < world->facility_count; i++)
        if (world->facilities[i]->restore)
            world->facilities[i]->restore(pe, event, undo_facility_data(world, event, i));
    saving->restores++;
    saving->coasted += count;
    meter_charge(&pe->meter, COST_EVENT, count);
    while (count-- > 0) {
        const struct event *again = saving->coast[count];
        if (world->undo.names_offset)
            lp->names = *undo_names(world, again);
        void *note = memset(context->spare_note, 0, context->world->shape.note.size);
        const double work =
            context_replay(context, lp, again, again->undo->saved_rng, note, context->handler);
        protocol_set_work(&pe->protocol, pe->protocol.work_left + work);
    }
}

static void undo(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    if (last)
        restore(pe, lp, event);
}

static void commit(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct world *world = pe->context.world;
    const bool useful = can_coast_through(pe, event);
    if (saved_data_of(pe, event)->kept || !useful) {
        free_history(pe, lp, event->previous);
        event->previous = NULL;
    }
    const struct amount cost = undo_cost(world, event);
    pe_add_futures(pe, amount_negated(cost));
    add_to_history(pe, buffer_amount(event_class(event)));
    if (useful) {
        add_to_history(pe, cost);
    } else {
        /* The event itself stays, since the LP or its next event points to it. */
        undo_free(pe, lp_type(world, lp), event, false);
        event->undo = NULL;
    }
    if (lp->uncommitted == 0 && (copy_is_due(pe, event) ||
                                 world_units(world, pe->saving.history) > pe->steer.history_limit))
        forget(pe, lp);
}

/* Frees a PE's state copies, and returns the units freed. The earliest go first, since a rollback
 * is least likely to reach them. */
static int64_t prune(struct pe *pe, struct pe *leader, int64_t wanted)
{
    const struct world *world = pe->context.world;
    struct amount freed = {0};
    const struct log *log = &pe->protocol.log;
    for (size_t i = log->first; i < log->count && world_units(world, freed) < wanted; i++) {
        const struct event *event = log->records[i].event;
        meter_charge(&leader->meter, COST_SCAN, 1);
        if (!event || !saved_data_of(pe, event)->block || saved_data_of(pe, event)->exempt ||
            !can_coast_through(pe, event->previous))
            continue;
        amount_add(&freed, saved_data_drop(pe, lp_type(world, world_lp(world, event->lp)),
                                           saved_data_of(pe, event)));
        pe->saving.pruned++;
    }
    pe_add_futures(pe, amount_negated(freed));
    return world_units(world, freed);
}

bool periodic_prune(struct pe *leader, int64_t wanted)
{
    struct warp *warp = leader->warp;
    int64_t freed = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        freed += prune(&warp->pes[i], leader, (wanted + warp->pe_count - 1) / warp->pe_count);
    return freed > 0;
}

bool periodic_shed(struct pe *leader)
{
    struct warp *warp = leader->warp;
    const struct world *world = warp->world;
    bool any = false, shed = false;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        any |= warp->pes[i].saving.history.buffers > 0;
    for (uint32_t id = 0; any && id < world->shape.lp_count; id++) {
        struct lp *lp = world_lp(world, id);
        meter_charge(&leader->meter, COST_SCAN, 1);
        if (lp->last && lp->uncommitted == 0 && lp_type(world, lp)->saver->coasts) {
            forget(&warp->pes[warp->owners[id]], lp);
            shed = true;
        }
    }
    return shed;
}

const struct saver periodic_saver = {
    .policy = {"periodic", "copy the state every few events, and coast forward after a rollback",
               options, sizeof(struct params), 0},
    .coasts = true,
    .chunk_bytes = chunk_bytes,
    .before = before,
    .undo = undo,
    .commit = commit,
    .forget = forget,
};
