/* Chooses whether PEs wait at the safe horizon or speculate beyond it. Waiting spares all saving
 * and logging, but leaves PEs idle if few events fall within one lookahead.
 *
 * A run begins by waiting. It tries the other choice when that looks promising, and keeps whichever
 * commits events faster. Each failed trial doubles the time until the next. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* What was measured over one or more epochs. */
struct stint {
    uint32_t epochs;
    double seconds, committed;
    double advance;      /* How far GVT moved, in virtual time. */
    double lost_seconds; /* The mean time that a PE spent at the safe horizon or on GVT. */
};

struct patience_prices {
    uint32_t pes;
    double lookahead;
    double least_seconds; /* A rate that is measured over less time than this is mostly noise. */
    double per_event;     /* The seconds that speculation adds to each event. */
    double to_begin;      /* The seconds that it takes to save every LP once. */
};

/* A run starts with all fields zero. */
struct patience {
    bool speculates;
    struct stint stint;
    double rate; /* A moving average of the commit rate outside trials. */
    /* The seconds that speculation might have saved since waiting last looked better. */
    double regret;
    bool on_trial;
    uint32_t trial_stints, failures;
    double trial_seconds;
    double rest; /* The seconds that must pass before the next trial. */
};

/* Takes in one epoch, and may change `speculates`. */
void patience_review(struct patience *patience, const struct stint *epoch,
                     const struct patience_prices *prices);

/* Forgets the rates, which no longer hold after LPs have moved or the PE count has changed. */
void patience_restart(struct patience *patience);
