/* The state is saved only every so many events. A rollback restores the last checkpoint before its
 * target, and *coasts forward* from there: it runs the events between again, and drops their sends.
 *
 * So committed events back to that checkpoint must stay. They are the LP's *history*, and count as
 * present. An LP with nothing to undo can do without it, if its next event takes a checkpoint. It
 * gives its history up when memory is short, which keeps the method storage optimal. */
#include "kernel/saving/periodic.h"

#include "kernel/saving/stash.h"

enum {
    FIRST_INTERVAL = 4,      /* events, until there are times to adapt it from */
    LONGEST_ADAPTED = 64,    /* history grows with the interval, and little is gained beyond */
    EVENTS_PER_REVIEW = 512, /* enough to see some rollbacks */
    CHUNKS_PER_STATE = 4,    /* fewer would make every event's buffer large */
    LARGEST_CHUNK = 1024     /* bytes, for the same reason */
};

struct params {
    uint64_t interval;
};

static const kw_option options[] = {
    {"interval", KW_OPTION_COUNT, offsetof(struct params, interval), "0", 0, 1e6,
     .help = "An LP's events from one checkpoint to the next; 0 adapts it"},
    {0},
};

static size_t chunk_bytes(const struct world *world)
{
    return MIN(world->state.size / CHUNKS_PER_STATE, LARGEST_CHUNK);
}

static uint64_t interval_of(const struct pe *pe)
{
    const struct plan *plan = pe->context.world.plan;
    /* Pruneback saves by copy, but needs the copies apart from their events. */
    if (plan->saver != &periodic_saver)
        return 1;
    const struct params *params = plan->saver_params;
    if (params->interval)
        return params->interval;
    return pe->saving.interval ? pe->saving.interval : FIRST_INTERVAL;
}

/* An event costs save / interval, and a rollback costs (interval - 1) / 2 events of coasting. This
 * is the interval with the least sum. */
static void review_interval(struct pe *pe)
{
    struct saving *saving = &pe->saving;
    const double events = (double)(pe->protocol.counters.processed - saving->processed_at_review);
    if (events < EVENTS_PER_REVIEW || saving->checkpoints == 0)
        return;
    const double save = saving->checkpoint_time / (double)saving->checkpoints;
    const double event = (pe->meter.spent[TIME_EVENT] - saving->event_time_at_review) / events;
    const double best = sqrt(2 * save * events / (event * ((double)saving->restores + 1)));
    const double next = fmin((best + (double)interval_of(pe)) / 2, LONGEST_ADAPTED);
    saving->interval = (uint32_t)fmax(round(next), 1);
    saving->processed_at_review = pe->protocol.counters.processed;
    saving->event_time_at_review = pe->meter.spent[TIME_EVENT];
    saving->checkpoint_time = 0;
    saving->checkpoints = saving->restores = 0;
}

/* The reserve is reused, so nothing may coast from a checkpoint in it. */
static bool can_coast_through(const struct world *world, const struct event *event)
{
    return event && undo_info_of(world, event)->keeping != KEPT_IN_RESERVE;
}

static bool checkpoint_is_due(const struct pe *pe, const struct event *previous)
{
    const struct world *world = &pe->context.world;
    return !can_coast_through(world, previous) ||
           undo_info_of(world, previous)->age + 1 >= interval_of(pe);
}

static void before(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct world *world = &pe->context.world;
    event->previous = lp->last;
    if (!checkpoint_is_due(pe, lp->last)) {
        undo_info_of(world, event)->age = undo_info_of(world, lp->last)->age + 1;
        return;
    }
    meter_switch(&pe->meter, TIME_TIMEWARP);
    const double began = meter_now(&pe->meter);
    stash_put(pe, event, lp_state(lp), world->state.size);
    pe->saving.checkpoint_time += meter_now(&pe->meter) - began;
    pe->saving.checkpoints++;
    review_interval(pe);
}

/* The `actor` is the PE itself, or the leader of a pause. */
static void free_history(struct pe *pe, struct pe *actor, struct event *event)
{
    while (event) {
        struct event *previous = event->previous;
        const int64_t freed = 1 + stash_drop(actor, undo_info_of(&pe->context.world, event));
        pe_free(actor, event);
        protocol_hold(&pe->protocol, 0, -freed);
        event = previous;
    }
}

static void forget(struct pe *pe, struct pe *actor, struct lp *lp)
{
    free_history(pe, actor, lp->last);
    lp->last = NULL;
}

static void restore(struct pe *pe, struct lp *lp, struct event *target)
{
    const struct world *world = &pe->context.world;
    struct saving *saving = &pe->saving;
    size_t count = 0;
    struct event *event = target;
    while (undo_info_of(world, event)->keeping == KEPT_NOWHERE) {
        event = event->previous;
        ASSUME(can_coast_through(world, event));
        saving->coast = grow(pe->escape, saving->coast, &saving->coast_capacity, count + 1,
                             sizeof(struct event *));
        saving->coast[count++] = event;
    }
    stash_get(pe, event, lp_state(lp));
    saving->restores++;
    pe->saving.coasted += count;
    meter_charge(&pe->meter, COST_EVENT, count);
    while (count-- > 0)
        protocol_set_work(&pe->protocol, pe->protocol.work_left +
                                             context_replay(&pe->context, lp, saving->coast[count],
                                                            world->model->event));
}

static void undo(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    if (last)
        restore(pe, lp, event);
}

static void commit(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct undo_info *info = undo_info_of(&pe->context.world, event);
    if (info->keeping != KEPT_NOWHERE) {
        free_history(pe, pe, event->previous);
        event->previous = NULL;
    }
    protocol_hold(&pe->protocol, 0, 1 + info->chunks);
    if (lp->uncommitted == 0 &&
        (checkpoint_is_due(pe, event) || pe->protocol.kept > (int64_t)pe->steer.room))
        forget(pe, pe, lp);
}

/* The earliest first, since a rollback is least likely to reach them. */
static uint64_t prune(struct pe *pe, struct pe *leader, uint64_t wanted)
{
    const struct world *world = &pe->context.world;
    uint64_t freed = 0;
    for (size_t i = pe->protocol.log.first; i < pe->protocol.log.count && freed < wanted; i++) {
        const struct event *event = pe->protocol.log.records[i].event;
        meter_charge(&leader->meter, COST_SCAN, 1);
        if (!event || !undo_info_of(world, event)->chunks ||
            !can_coast_through(world, event->previous))
            continue;
        freed += stash_drop(leader, undo_info_of(world, event));
        pe->saving.pruned++;
    }
    pe->context.stock.futures -= freed;
    return freed;
}

bool periodic_prune(struct pe *leader, uint64_t wanted)
{
    struct warp *warp = leader->warp;
    uint64_t freed = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        freed += prune(&warp->pes[i], leader, (wanted + warp->pe_count - 1) / warp->pe_count);
    return freed > 0;
}

uint64_t periodic_history(const struct warp *warp)
{
    int64_t buffers = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        buffers += warp->pes[i].protocol.kept;
    return (uint64_t)buffers;
}

bool periodic_shed(struct pe *leader)
{
    struct warp *warp = leader->warp;
    const struct world *world = warp->world;
    const bool any = periodic_history(warp) > 0;
    bool shed = false;
    for (uint32_t id = 0; any && id < world->lp_count; id++) {
        struct lp *lp = world_lp(world, id);
        meter_charge(&leader->meter, COST_SCAN, 1);
        if (lp->last && lp->uncommitted == 0) {
            forget(&warp->pes[warp->owners[id]], leader, lp);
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
};
