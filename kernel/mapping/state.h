/* Mapping's part of a PE and of the run: which PE has each LP, and how many PEs there are.
 *
 * - Both change only between *legs* of the run, when it is *at rest*: nothing is uncommitted or in
 *   transit, and no PE is being stepped.
 * - Nothing here changes a run's answer, or takes memory that the limit counts.
 * - The run's part belongs to whoever ends a GVT round, leads a pause, or is between legs. */
#pragma once

#include "kernel/event.h"
#include "kernel/mapping/crew.h"
#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

/* For each PE. It is published with GVT. */
struct sampling {
    uint32_t stride; /* one committed event in so many is sampled; 0 for none */
    uint32_t slice;
};

struct pe_mapping {
    struct sampled_event *events;
    size_t count, capacity;
    uint32_t skip;                /* events, before the next sample */
    double busy_ticks, all_ticks; /* these four when sampling began */
    uint64_t processed, rolled_back;
};

/* Where a run stood. Its progress counts sends as well as events, so that a burst shows. */
struct milestone {
    double seconds, progress;
};

struct shared_mapping {
    struct sampling sampling;
    bool wants_review; /* at the next pause */
    bool wants_rest;
    bool brisk; /* the last two looks at the clock were close together */
    double looked_at;
    bool alone; /* this leg is an event list on one PE, with no Time Warp */

    bool cramped;          /* the cap leaves no room for Time Warp, so every further leg is alone */
    struct key refused_at; /* GVT, when a pause last found that memory had been refused */

    /* What the next leg is to have. With no grain in the layout, the owners stay. */
    uint32_t next_pes;
    struct layout next_layout;
    bool undoes;    /* the last move */
    uint32_t dealt; /* the count of PEs that the owners are for */

    struct crew crew;
    struct milestone stint; /* where the measuring of its rate began */
    double warm_up;         /* of the leg, that is yet to be left out of the stint */
    double crew_due;
    bool retried; /* this trial has had its survey */

    double patience;    /* grows while surveys find nothing */
    double caution;     /* the further gain that a move must promise, after some were undone */
    double surveyed_at; /* when the last survey ended, or this one began */
    bool surveyed;      /* it has enough */
    bool suspects;      /* the last one found a gain, which this one is to confirm */
    uint64_t rounds, sampled; /* since the last review, and since sampling began */
    uint64_t committed;       /* at the last round */
    double per_round;         /* a fading mean of the events committed */
    uint16_t *former_owners;  /* while a move is on probation; or NULL */
    double former_rate, former_waiting;
    kw_rng rng; /* for --mapping shuffle */

    uint64_t moved;
    struct milestone leg; /* at its start */
};
