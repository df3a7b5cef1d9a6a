/* Periodic state saving copies the state only every so many events. A rollback restores the last
 * state copy before its target, and *coasts forward* from there: it runs the events in between
 * again, and drops their sends.
 *
 * So committed events back to that copy must stay. They are the LP's *history*, and count as
 * present memory. An LP with nothing to undo can do without its history, if its next event copies
 * the state. Such LPs give up their histories when memory is short, which keeps the method storage
 * optimal. */
#include "kernel/saving/periodic.h"

#include "kernel/saving/history.h"
#include "kernel/saving/interval.h"
#include "kernel/saving/undo.h"

enum {
    /* `age` counts the events since an LP's last state copy. This is the largest that a struct
     * saved_data can hold, and is beyond any interval. */
    MAX_AGE = (1 << 30) - 1,
    CHUNKS_PER_STATE = 4, /* A limit in buffers counts a state copy as this many buffers. */
    /* One such buffer stands for at most this many bytes of the copy, so a large state counts as
     * more buffers. */
    LARGEST_CHUNK = 1024
};

static const kw_option options[] = {
    {"interval", KW_OPTION_COUNT, offsetof(struct periodic_params, interval), "0", 0, 1e6,
     .help = "An LP's events from one state copy to the next; 0 adapts it"},
    {0},
};

static size_t chunk_bytes(const struct lp_type *type)
{
    return round_up(CLAMP(type->state.size / CHUNKS_PER_STATE, 1, LARGEST_CHUNK), CACHE_LINE);
}

static struct saved_data *saved_data_of(const struct pe *pe, const struct event *event)
{
    return undo_saved(pe->context.world, event);
}

/* Whether a rollback could run this event again while coasting forward. That needs the event's undo
 * info to be kept after it commits, which is allowed only if the memory limit counts that undo
 * info. */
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

static bool copy_is_due(const struct pe *pe, const struct lp *lp)
{
    return !can_coast_through(pe, lp->last) ||
           interval_is_over(pe, lp, saved_data_of(pe, lp->last)->age + 1U);
}

static void before(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct lp_type *type = lp_type(pe->context.world, lp);
    event->previous = lp->last;
    if (!copy_is_due(pe, lp)) {
        *saved_data_of(pe, event) =
            (struct saved_data){.age = (saved_data_of(pe, lp->last)->age + 1U) & MAX_AGE};
        return;
    }
    meter_switch(&pe->meter, TIME_SAVING);
    const double began = meter_now(&pe->meter);
    saved_data_put(pe, type, event, lp_state(lp), type->state.size, false);
    if (saved_data_of(pe, event)->kept)
        interval_count_copy(pe, lp, began);
}

static bool history_is_full(const struct pe *pe)
{
    return world_units(pe->context.world, pe->saving.history) > pe->steer.history_limit;
}

/* The limit does not count the GVT event's undo info, so that undo info cannot be kept after the
 * commit, and the LP's next event would have to copy the state. To avoid that copy, charge the undo
 * info to the limit after all, if the event has succeeded and the PE can afford it. */
static void after(struct pe *pe, struct lp *lp, struct event *event)
{
    (void)lp;
    const struct effects *effects = &pe->context.effects;
    if (unlikely(event->undo->cost == 0) && !effects->failed && !effects->starved &&
        !context_was_blocked(&pe->context) && !history_is_full(pe))
        undo_end_exemption(pe, event);
}

static void forget(struct pe *pe, struct lp *lp)
{
    history_free(pe, lp, lp->last);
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
    saving->interval.restores++;
    uint64_t coasted = 0;
    while (count-- > 0)
        coasted += history_replay(pe, lp, saving->coast[count]);
    saving->coasted += coasted;
    meter_charge(&pe->meter, COST_EVENT, coasted);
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
        history_free(pe, lp, event->previous);
        event->previous = NULL;
    }
    const struct amount cost = undo_cost(world, event);
    pe_add_futures(pe, amount_negated(cost));
    history_count(pe, buffer_amount(event_class(event)));
    if (useful) {
        history_count(pe, cost);
    } else {
        /* The event itself stays, since the LP or its next event points to it. */
        undo_free(pe, lp_type(world, lp), event, false);
        event->undo = NULL;
    }
    if (lp->uncommitted == 0 && (copy_is_due(pe, lp) || history_is_full(pe)))
        forget(pe, lp);
    else
        history_pack(pe, lp, event);
}

/* Frees a PE's state copies, and returns the buffers or bytes freed. The earliest go first, since a
 * rollback is least likely to reach them. */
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
               options, sizeof(struct periodic_params), 0},
    .coasts = true,
    .chunk_bytes = chunk_bytes,
    .before = before,
    .after = after,
    .undo = undo,
    .commit = commit,
    .forget = forget,
};
