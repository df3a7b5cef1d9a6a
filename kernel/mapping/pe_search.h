/* Searches for the number of PEs that runs the model fastest. That number cannot be predicted, so
 * the run keeps a *settled* count, and now and then switches briefly to another count as a *trial*.
 * The faster of the two becomes the settled count. Every rule is stated in seconds lost:
 *
 * A trial ends once it has lost a few milliseconds against the settled count. So the trial of a bad
 * count ends at once, and that of a close one lasts long enough to be measured well.
 *
 * The next trial waits until the cost of the last one is a small part of the time since. It comes
 * sooner if the settled count seems to have lost as much time as a trial would cost. After a trial
 * wins, half and double its count are tried with a much shorter wait. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The measurements of one period, which is the time between two reviews of the PE count. A period
 * that begins with a change of count includes the time taken to hand the LPs over to their new
 * PEs. */
struct period {
    double now, seconds;
    double rate;          /* The events committed per second. */
    double event_seconds; /* The mean time that an event took to run. */
    /* An estimate of the speedup, which assumes that an event would take as long on one PE as it
     * does now. It is the sum, over the PEs, of the fraction of time spent on events that were not
     * undone. */
    double ceiling;
    double hand_over;  /* The seconds that a change of PE count would take. */
    double run_length; /* The seconds that the whole run will take at its pace so far. */
};

/* A trial is a brief spell at another PE count. This describes the trial that is under way, or else
 * the last one. Times are in seconds. */
struct pe_trial {
    double began; /* When the trial's first period, its warm-up, ended. */
    double lost;  /* The time lost against the settled count since the warm-up. */
    double cost;  /* All the time lost, including warm-ups and changes of PE count. */
    double ended; /* When the last trial ended, or 0 if none has. */
};

struct pe_search {
    uint32_t most;
    uint32_t settled; /* The PE count to go back to after a trial. */
    uint32_t running; /* The PE count of the present period. */
    /* The current period is the first at its PE count, so its rate is not typical. */
    bool warming_up;
    /* The recent events per second at the settled count, and the seconds over which that rate is
     * averaged. */
    double rate, averaged_seconds;
    /* The length and the rate of the trial's previous period. The warm-up is not recorded here. */
    double last_seconds, last_rate;

    /* The rival is the fastest PE count that has lost to the settled count. `rival_rate` is its
     * events per second, or 0 before any trial. */
    uint32_t rival;
    double rival_rate;
    /* The seconds that seem to have been lost by running the settled count and not the rival. */
    double arrears;

    uint32_t untried[2]; /* The counts to try next without the usual wait; 0 stands for none. */
    uint32_t turn;       /* The position in the cycle of counts to try. */
    /* The wait between trials is multiplied by this factor, which grows while trials lose. */
    double patience;
    /* The highest `hand_over`, or cost of changing the PE count, that any earlier period had. */
    double dearest_hand_over;
    struct pe_trial trial;
};

/* The PE count and the length of the next period. */
struct pe_search_order {
    uint32_t pes;
    double seconds;
};

struct pe_search pe_search_start(uint32_t most);
struct pe_search_order pe_search_review(struct pe_search *search, const struct period *period);

/* Starts the current trial of a PE count afresh. Call it when the LPs are about to be better spread
 * over the PEs, which makes the trial's measurements out of date. */
struct pe_search_order pe_search_repeat_trial(struct pe_search *search,
                                              const struct period *period);

static inline bool pe_search_is_on_trial(const struct pe_search *search, uint32_t pes)
{
    return pes != search->settled;
}
