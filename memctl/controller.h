/* The adaptive controller: a pure function from one epoch's sample to the next epoch's settings. */
#pragma once

#include "memctl/sample.h"
#include <stdbool.h>

enum decision {
    DECISION_HOLD,
    DECISION_RAISE,
    DECISION_LOWER,
    DECISION_RETREAT /* from raises that bought nothing */
};

struct control {
    /* The decision. */
    double headroom;
    double salvage_share; /* of the headroom */
    double surge;         /* stands in for the headroom while it is greater */
    enum decision decision;

    /* Its grounds, in shares of PE time. */
    double pressure, tolerance, waste;

    /* What is remembered between epochs. */
    double present, round_present; /* at the last epoch, and the last round */
    bool growing;                  /* and no surge has yet been doubled for it */
    double peak;                   /* of the present events; it fades */
    bool falling;                  /* the population, further than any swing */
    double salvaged, regenerated;  /* fading sums */
    uint32_t calm_epochs;
    double excused;                               /* pressure that more memory did not relieve */
    double best_headroom, best_rate, best_undone; /* of the fastest recent epoch */
    double climb_headroom, climb_rate;            /* where the current run of raises began */
};

struct control control_start(uint64_t present, uint32_t pes);

/* `most` is the greatest headroom that the ceiling allows. */
struct control control_next(struct control control, const struct sample *sample, uint32_t pes,
                            double most);

/* After each GVT round. `need` is the buffers for which the regulator waits, if it does. */
struct control control_watch(struct control control, uint64_t present, uint64_t need, double most);

const char *decision_name(enum decision decision);
