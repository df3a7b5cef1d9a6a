/* Searches for the fastest number of PEs. Nothing predicts it, so other counts get a brief trial
 * now and then, and the fastest is kept. The trials are spaced so that they cost a small part of
 * the run. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The state of the search. Times are in seconds, and rates are progress per second. */
struct pe_search {
    uint32_t most;
    uint32_t settled; /* The PE count to go back to after a trial. */
    uint32_t turn;    /* The position in the cycle of counts to try. */
    double rate;      /* The recent rate at the settled count. */
    /* The `rate` and `ceiling` of the last period at the settled count. */
    double last_rate, ceiling;
    /* The rate of the count that lost the last trial, or 0 before any trial. */
    double rival_rate;
    double trial_due;
    double patience; /* This factor spaces the trials, and grows while they fail. */
};

/* The measurements of one period, which is the time between two reviews of the PE count. */
struct period {
    uint32_t pes;
    double now;
    double rate;
    /* An upper bound on the speedup: the PEs' summed shares of time on events that were
     * committed. */
    double ceiling;
    double hand_over; /* The seconds that a change of PE count would take. */
};

/* The PE count and the timing of the next period. */
struct pe_search_order {
    uint32_t pes;
    double warm_up; /* The seconds to let pass before the rate is measured. */
    double seconds; /* The seconds until the next review. */
};

struct pe_search pe_search_start(uint32_t most);
struct pe_search_order pe_search_review(struct pe_search *search, const struct period *period);

static inline bool pe_search_is_on_trial(const struct pe_search *search, uint32_t pes)
{
    return pes != search->settled;
}
