#include "kernel/steer/speculation.h"

enum {
    /* Safe events run only while the memory in use is less than the ceiling divided by this. What
     * they send cannot be reclaimed, and must never leave the GVT event without room. */
    CEILING_PARTS = 4
};

/* On real cores, these are about the seconds that it takes to save, log and collect a small event,
 * and to copy a byte to fresh memory. */
static const double real_event_cost = 40e-9, real_byte_cost = 1e-9;

/* A rate that is measured over fewer seconds than this is mostly noise. */
static const double least_stint_seconds = 2e-3;

void speculation_review(struct warp *warp, const kw_sample *sample)
{
    const struct world *world = warp->world;
    if (!world->runs_safe_events)
        return;
    const struct machine *machine = warp->pes->meter.machine;
    const double bytes = (double)(sample->present_bytes + world->all_lp_bytes) / warp->pe_count;
    const struct waiting_prices prices = {
        .pes = warp->pe_count,
        .lookahead = world->shape.lookahead,
        .least_seconds = least_stint_seconds,
        .per_event = machine ? machine->seconds[COST_STATE_SAVE] + machine->seconds[COST_FOSSIL]
                             : real_event_cost,
        .to_begin = bytes * (machine ? machine->seconds[COST_STATE_BYTE] : real_byte_cost)};
    const struct stint epoch = {
        .seconds = sample->seconds,
        .committed = (double)sample->committed,
        .advance = sample->advance,
        .lost_seconds = sample->seconds * (sample->all.restrained + sample->all.coordinating)};
    waiting_review(&warp->steer.waiting, &epoch, &prices);
}

/* A run that is there to test the kernel changes its choice at random, every few GVT rounds. */
static enum speculation draw_speculation(const struct warp *warp)
{
    static const enum speculation choices[] = {SPECULATE_NEVER, SPECULATE_NEVER,
                                               SPECULATE_BEYOND_HORIZON, SPECULATE_ALWAYS};
    kw_rng rng = {.key = warp->world->plan->seed, .position = warp->gvt.rounds / 2};
    return choices[kw_random_below(&rng, sizeof choices / sizeof *choices)];
}

enum speculation speculation_allowed(const struct warp *warp)
{
    const struct budget *budget = &warp->steer.budget;
    if (warp->world->plan->conservative)
        return SPECULATE_NEVER;
    if (!warp->world->runs_safe_events ||
        budget->limit - budget->spare > LOAD(warp->pool.ceiling) / CEILING_PARTS)
        return SPECULATE_ALWAYS;
    if (budget->adaptive &&
        (warp->world->plan->jitter || warp->world->plan->mapping == MAPPING_SHUFFLE))
        return draw_speculation(warp);
    /* A run with no controller adapts nothing, so it always speculates on events that are not
     * safe. */
    return warp->steer.waiting.speculates || !budget->adaptive ? SPECULATE_BEYOND_HORIZON
                                                               : SPECULATE_NEVER;
}
