#include "kernel/mapping/schedule.h"

#include "kernel/mapping/costs.h"

enum {
    PROBATION_ROUNDS = 24, /* before a move is judged, for the controller to settle */
    ROUNDS_PER_SLICE = 2,  /* a window, over which Time Warp evens out the load by itself */
    SAMPLES_PER_PE = 192,  /* in a survey, */
    LEAST_SAMPLES = 4096   /* but enough to show a difference of some per cent */
};

/* Of the run's time, what surveys may cost in any case. The cube of the share that is lost to
 * waiting and rollbacks is added, so a run in trouble looks at once. */
static const double survey_budget = 0.001;

static uint64_t survey_size(const struct warp *warp)
{
    return MAX((uint64_t)SAMPLES_PER_PE * warp->pe_count, LEAST_SAMPLES);
}

static bool survey_is_due(const struct warp *warp, double now)
{
    const struct shared_mapping *mapping = &warp->mapping;
    if (mapping->former_owners)
        return mapping->rounds >= PROBATION_ROUNDS &&
               (warp->traits.probation_seconds == 0 ||
                now >= mapping->leg.seconds + warp->traits.probation_seconds);
    if (mapping->rounds < SURVEY_ROUNDS / 2)
        return false;
    if (mapping->suspects)
        return now >= mapping->surveyed_at + warp->traits.least_survey_seconds;
    const double cost = 4 * (double)survey_size(warp) * step_seconds(warp);
    const double budget = survey_budget + pow(warp->steer.epoch.waiting, 3);
    /* A trial of more PEs is unfair without one. */
    return (crew_is_on_trial(&mapping->crew, warp->pe_count) && !mapping->retried) ||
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
    const double rounds = spent <= 0 ? SURVEY_ROUNDS
                                     : fmax(SURVEY_ROUNDS, warp->traits.least_survey_seconds *
                                                               (double)mapping->rounds / spent);
    sampling->stride = (uint32_t)CLAMP(mapping->per_round * rounds / wanted, 1, UINT16_MAX);
    sampling->slice = (uint32_t)(mapping->rounds / ROUNDS_PER_SLICE);
    mapping->surveyed = (double)mapping->rounds >= rounds && (double)mapping->sampled >= wanted / 2;
}
