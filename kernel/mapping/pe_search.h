/* Searches for the fastest number of PEs. Nothing predicts it, so other counts get a trial now and
 * then, and the fastest is kept. Every rule is stated in seconds lost:
 *
 * - A trial ends once it has lost a few milliseconds against the settled count. So a bad count
 *   ends at once, and a close one runs long enough to warm its caches and be measured well.
 * - The next trial waits until the run can afford what the last one cost.
 * - It comes sooner if the settled count seems to have lost as much as a trial would cost.
 * - After a win, the neighbouring counts are tried without that wait. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The measurements of one period, which is the time between two reviews of the PE count. A period
 * that begins with a change of count includes the hand-over. */
struct period {
    double now, seconds;
    double rate;          /* The events committed per second. */
    double event_seconds; /* The mean time that an event took to run. */
    /* The speedup if an event took as long on one PE as it does now: the PEs' summed shares of
     * time on events that were not undone. */
    double ceiling;
    double hand_over;  /* The seconds that a change of PE count would take. */
    double run_length; /* The seconds that the whole run will take at its pace so far. */
};

/* The trial that is under way, or the last one. Times are in seconds. */
struct pe_trial {
    double began; /* When its warm-up ended. */
    double lost;  /* The time lost against the settled count since then. */
    double cost;  /* All the time lost, with the warm-ups and hand-overs. */
    double ended; /* 0 before the first trial has ended. */
};

struct pe_search {
    uint32_t most;
    uint32_t settled; /* The PE count to go back to after a trial. */
    uint32_t running; /* The PE count of the present period. */
    bool warming_up; /* The present period is the first at its count, so its rate is not typical. */
    /* The recent rate at the settled count, and the seconds over which it is averaged. */
    double rate, averaged_seconds;
    /* The trial's previous period, unless that was its warm-up. */
    double last_seconds, last_rate;

    /* The fastest of the counts that lost, and its rate, which is 0 before any trial. */
    uint32_t rival;
    double rival_rate;
    double arrears; /* The seconds that the settled count seems to have lost to the rival. */

    uint32_t untried[2]; /* The counts to try next without the usual wait; 0 stands for none. */
    uint32_t turn;       /* The position in the cycle of counts to try. */
    double patience;     /* This factor spaces the trials, and grows while they fail. */
    double dearest_hand_over; /* The highest `hand_over` of the earlier periods. */
    struct pe_trial trial;
};

/* The PE count and the length of the next period. */
struct pe_search_order {
    uint32_t pes;
    double seconds;
};

struct pe_search pe_search_start(uint32_t most);
struct pe_search_order pe_search_review(struct pe_search *search, const struct period *period);

/* Starts the present trial afresh, because its LPs are about to get a better layout. */
struct pe_search_order pe_search_repeat_trial(struct pe_search *search,
                                              const struct period *period);

static inline bool pe_search_is_on_trial(const struct pe_search *search, uint32_t pes)
{
    return pes != search->settled;
}
