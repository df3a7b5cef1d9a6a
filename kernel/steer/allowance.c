#include "kernel/steer/allowance.h"

#include "kernel/protocol/null_messages.h"
#include "kernel/steer/control.h"
#include "kernel/steer/epoch.h"
#include "kernel/steer/speculation.h"

enum {
    /* To estimate the bytes that an event saves, periodic saving is assumed to copy the state once
     * in this many events. */
    TYPICAL_INTERVAL = 4,
    /* A PE asks for GVT once it has used its share of the memory for speculation divided by this.
     * That is early because memory is freed only when a round has ended, so the share must last for
     * several rounds. */
    ROUNDS_PER_SHARE = 4,
    /* The number of events in a GVT round is averaged over about this many rounds. */
    RECENT_ROUNDS = 16,
    /* Batches are sized so that a GVT round has about this many. A batch then spans about a sixth
     * of the time window. */
    BATCHES_PER_ROUND = 3,
    /* The bounds on a batch that is sized to the GVT round or the window. A batch of fewer events
     * than the first spends more on messages than it saves. */
    SHORTEST_FITTED = 16,
    LONGEST_FITTED = 1024,
    /* A PE asks for GVT after at most this many events, or its fossils would leave the cache. */
    LONGEST_ROUND = 256,
    /* A PE that runs only safe events, which leave no fossils to collect, asks for GVT only once in
     * this many events. */
    SAFE_ROUND = 4096,
    /* If its events are so slow that its batches are short, it asks after this many batches. */
    SLOW_SAFE_ROUND = 64
};

/* The share of the memory for speculation that one reclamation frees at first. Only a controller
 * changes it. */
static const double first_salvage = 1.0 / 8;

/* A batch may span this share of the controller's window. Shorter ones cost more than they save,
 * since each look for messages moves a cache line between cores. */
static const double batch_share_of_window = 0.25;

static void size_saved_state(struct budget *budget, const struct world *world)
{
    double sum = 0;
    for (const struct lp_type *type = world->shape.types;
         type < world->shape.types + world->shape.type_count; type++) {
        const size_t state_copy = type->saver->coasts ? type->state.size : 0;
        const size_t typical = type->undo_size.bytes + state_copy / TYPICAL_INTERVAL;
        sum += (double)type->lp_count * (double)typical;
        budget->largest_saved =
            MAX(budget->largest_saved, (int64_t)(type->undo_size.bytes + state_copy));
    }
    budget->saved_bytes = (int64_t)(sum / world->shape.lp_count);
    budget->lps = world->shape.lp_count;
    budget->heaps = world->heaps.base != NULL;
    budget->elastic = world->plan->elastic;
}

void allowance_start(struct warp *warp, struct amount present)
{
    const struct world *world = warp->world;
    warp->steer.budget = (struct budget){.ceiling = world->limits.ceiling,
                                         .by_bytes = world->limits.by_bytes,
                                         .adaptive = world->plan->controller,
                                         .sparing = world->limits.ceiling_from == BOUND_BY_CAP,
                                         .fixed_salvage = world->plan->salvage,
                                         .pes = warp->pe_count,
                                         .state_bytes = (int64_t)world->all_lp_bytes};
    size_saved_state(&warp->steer.budget, world);
    budget_start(&warp->steer.budget, present);
    warp->steer.decision =
        (kw_decision){.window = INFINITY, .salvage = first_salvage, .action = ""};
    control_consult(warp, &(kw_sample){.present = (uint64_t)present.buffers,
                                       .present_bytes = (uint64_t)present.bytes});
    allowance_update(warp, present, 0);
    warp->outcome->salvage = warp->steer.budget.salvage;
}

void allowance_renew(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    warp->steer.budget.history = tally->history;
    epoch_advance(closer, tally);
    allowance_update(warp, tally->present, 0);
    warp->steer.tally = (kw_tally){tally->committed, tally->rolled_back};
}

void allowance_update(struct warp *warp, struct amount present, int64_t need)
{
    struct budget *budget = &warp->steer.budget;
    warp->steer.epoch.burst = MAX(warp->steer.epoch.burst, need);
    budget_update(budget, present, need);
    ASSUME(budget->limit <= budget->ceiling);
    if (budget->limit != LOAD(warp->pool.limit))
        pool_set_limit(&warp->pool, budget->limit);
    warp->allowance.share = budget->spare / warp->pe_count;
    warp->allowance.sampling = warp->mapping.sampling;
    const enum speculation speculation = warp->allowance.speculation = speculation_allowed(warp);
    const double window = warp->steer.decision.window, lookahead = warp->world->shape.lookahead;
    warp->allowance.window = speculation == SPECULATE_ALWAYS  ? window
                             : speculation == SPECULATE_NEVER ? lookahead
                                                              : MAX(window, lookahead);
    warp->allowance.history_limit = budget->history_limit / warp->pe_count;
    warp->allowance.buffer_units = (uint32_t)budget->buffer_units;
}

/* Estimates how many events the PE runs in one window of virtual time, from their recent density in
 * virtual time. Returns 0 if GVT has not advanced lately, as among tied events. */
static double events_in_window(struct pe *pe)
{
    struct pe_steer *steer = &pe->steer;
    const double gvt = MAX(pe->gvt.key.time, 0);
    if (gvt == INFINITY)
        return 0;
    steer->recent_advance += gvt - steer->time_at_gvt - steer->recent_advance / RECENT_ROUNDS;
    steer->time_at_gvt = gvt;
    return steer->recent_advance > 0
               ? (double)steer->recent_events * (steer->window / steer->recent_advance)
               : 0;
}

/* Sets the PE's longest batch. Without a time window, that follows from the PE's share of memory.
 * With a window, memory is ample and says nothing of how soon messages should leave, so the batch
 * is sized from the events in recent GVT rounds. */
static void fit_batches(struct pe *pe)
{
    struct pe_steer *steer = &pe->steer;
    const uint64_t processed = pe->protocol.counters.processed;
    steer->recent_events +=
        processed - steer->processed_at_gvt - steer->recent_events / RECENT_ROUNDS;
    steer->processed_at_gvt = processed;
    uint64_t fitting =
        MAX(steer->recent_events / RECENT_ROUNDS / BATCHES_PER_ROUND, SHORTEST_FITTED);
    double share = batch_share_of_window;
    /* With null messages, a GVT round spans many windows. No message can then be late, so a batch
     * may span more of a window. */
    if (null_messages_in_use(pe) && steer->recent_advance > 0) {
        fitting = SHORTEST_FITTED;
        share *= 2;
    }
    const double part = share * events_in_window(pe);
    if (part > (double)fitting)
        fitting = (uint64_t)MIN(part, LONGEST_FITTED);
    steer->longest_batch =
        steer->window < INFINITY ? MIN(fitting, steer->round_length) : steer->round_length;
}

/* Returns the events that the PE runs before it asks for GVT. */
static uint64_t round_length(const struct pe *pe)
{
    const struct allowance *allowance = &pe->warp->allowance;
    const uint64_t interval = pe->context.world->plan->gvt_interval;
    const uint32_t batch = pe->steer.batch.length;
    if (interval)
        return interval;
    if (allowance->speculation == SPECULATE_NEVER)
        return batch < SHORTEST_FITTED ? (uint64_t)SLOW_SAFE_ROUND * batch : SAFE_ROUND;
    /* A PE with no share of its own has none to run out of, and the window brings rounds enough. */
    if (!pe->warp->algorithm->has_shares && allowance->window < INFINITY)
        return LONGEST_ROUND;
    return (uint64_t)CLAMP(allowance->share / allowance->buffer_units / ROUNDS_PER_SHARE, 1,
                           LONGEST_ROUND);
}

void allowance_take(struct pe *pe)
{
    const struct warp *warp = pe->warp;
    const struct allowance *allowance = &warp->allowance;
    pe->steer.history_limit = allowance->history_limit;
    pe->steer.sampling = allowance->sampling;
    pe->steer.window = allowance->window;
    pe->steer.speculation = allowance->speculation;
    pe->steer.round_length = round_length(pe);
    fit_batches(pe);
    pe->context.stock.share = warp->algorithm->has_shares ? allowance->share : 0;
    pe->context.stock.buffer_units = allowance->buffer_units;
    if (unlikely(pe->steer.throttle.on))
        pe->steer.throttle.tally = warp->steer.tally;
}
