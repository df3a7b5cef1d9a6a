#include "kernel/mapping/schedule.h"

#include "kernel/mapping/costs.h"

enum {
    /* This many GVT rounds pass before a move of LPs is judged, so that the controller can
     * settle. */
    PROBATION_ROUNDS = 24,
    /* Load is compared between PEs in slices of this many GVT rounds. That is about as far as a PE
     * may run ahead of GVT, and over a shorter time Time Warp evens out the load by itself. */
    ROUNDS_PER_SLICE = 2,
    SAMPLES_PER_PE = 192, /* The samples that a survey takes for each PE. */
    /* A survey needs this many samples to show a difference of a few per cent. */
    LEAST_SAMPLES = 4096
};

/* The share of the run's time that sampling for load balance may always cost. The cube of the share
 * of time lost to waiting and rollbacks is added to it, so a run that is doing badly is sampled at
 * once. */
static const double survey_budget = 0.001;

/* A move of LPs is judged only after this many seconds, since a shorter spell may be noise. */
static const double probation_seconds = 10e-3;

static uint64_t survey_size(const struct warp *warp)
{
    return MAX((uint64_t)SAMPLES_PER_PE * warp->pe_count, LEAST_SAMPLES);
}

static bool survey_is_due(const struct warp *warp, double now)
{
    const struct shared_mapping *mapping = &warp->mapping;
    if (mapping->former_owners)
        return mapping->rounds >= PROBATION_ROUNDS &&
               now >= mapping->leg.seconds + probation_seconds;
    if (mapping->rounds < SURVEY_ROUNDS / 2)
        return false;
    if (mapping->gain_unconfirmed)
        return now >= mapping->surveyed_at + LEAST_SURVEY_SECONDS;
    const double cost = 4 * (double)survey_size(warp) * step_seconds(warp);
    const double budget = survey_budget + pow(warp->steer.epoch.waiting, 3);
    /* While another PE count is being tried, sample at once, since a poor layout of LPs would make
     * that trial unfair. */
    return (pe_search_is_on_trial(&mapping->search, warp->pe_count) && !mapping->retried) ||
           now >= mapping->surveyed_at + mapping->patience * cost / budget;
}

void schedule_sampling(struct warp *warp, double now, uint64_t committed)
{
    struct shared_mapping *mapping = &warp->mapping;
    struct sampling *sampling = &mapping->sampling;
    mapping->per_round += ((double)committed - mapping->per_round) / 4;
    if (sampling->stride == 0) {
        if (!survey_is_due(warp, now))
            return;
        mapping->rounds = mapping->sampled = 0;
        mapping->surveyed_at = now;
        sampling->stride = 1;
    }
    mapping->sampled += committed / sampling->stride;
    const double wanted = (double)survey_size(warp), spent = now - mapping->surveyed_at;
    const double rounds =
        spent <= 0 ? SURVEY_ROUNDS
                   : fmax(SURVEY_ROUNDS, LEAST_SURVEY_SECONDS * (double)mapping->rounds / spent);
    sampling->stride = (uint32_t)CLAMP(mapping->per_round * rounds / wanted, 1, UINT16_MAX);
    sampling->slice = (uint32_t)(mapping->rounds / ROUNDS_PER_SLICE);
    mapping->surveyed = (double)mapping->rounds >= rounds && (double)mapping->sampled >= wanted / 2;
}
