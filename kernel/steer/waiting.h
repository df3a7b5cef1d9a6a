/* Chooses whether PEs wait at the *safe horizon*, the time before which no straggler can arrive, or
 * speculate beyond it. Waiting avoids all state saving and logging, but leaves PEs idle if few
 * events fall within one lookahead.
 *
 * A run begins by waiting. It gives the other choice a *trial* when that looks promising, and keeps
 * whichever commits events faster. Each failed trial doubles the time until the next. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A *stint* holds the measurements of one or more epochs. An epoch is the time between two
 * decisions of the controller. */
struct stint {
    uint32_t epochs;
    double seconds, committed;
    double advance; /* How far GVT moved, in virtual time. */
    /* The mean time that a PE spent waiting for events to become safe, or computing GVT. */
    double lost_seconds;
};

struct waiting_prices {
    uint32_t pes;
    double lookahead;
    double least_seconds; /* A rate that is measured over less time than this is mostly noise. */
    double per_event;     /* The seconds that speculation adds to each event. */
    double to_begin;      /* The seconds that it takes to save every LP once. */
};

/* A run starts with all fields zero. */
struct waiting_choice {
    bool speculates;
    struct stint stint;
    double rate; /* A moving average of the commit rate outside trials. */
    /* While the PEs wait for events to become safe, this adds up the seconds that speculating might
     * have saved. It never falls below 0. */
    double regret;
    bool on_trial;
    uint32_t trial_stints, failures;
    double trial_seconds;
    double rest; /* The seconds that must pass before the next trial. */
};

/* Takes in the measurements of one epoch, and may change `speculates`. */
void waiting_review(struct waiting_choice *choice, const struct stint *epoch,
                    const struct waiting_prices *prices);

/* Forgets the measured commit rates, which no longer hold after LPs have moved or the PE count has
 * changed. */
void waiting_restart(struct waiting_choice *choice);
