/* The mapping's part of a PE and of the run. The mapping says how many PEs there are, and which PE
 * has each LP.
 *
 * The mapping changes only between *legs* of the run, when the run is *at rest*: nothing is
 * uncommitted or in transit, and no PE is being stepped. Nothing here changes a run's answer, or
 * takes memory that the limit counts.
 *
 * `struct shared_mapping` is written only by the PE that ends a GVT round or leads a pause, or by
 * the engine between legs. */
#pragma once

#include "kernel/event.h"
#include "kernel/mapping/layout.h"
#include "kernel/mapping/pe_search.h"
#include "kernel/mapping/survey.h"

/* Tells every PE how to sample its committed events. It is published together with GVT. */
struct sampling {
    uint32_t stride; /* One committed event in this many is sampled. 0 turns sampling off. */
    uint32_t slice;
};

struct pe_mapping {
    struct sampled_event *events;
    size_t count, capacity;
    /* The log records to skip before the first sample of the next fossil collection. */
    uint32_t skip;
    double busy_ticks, all_ticks; /* The PE's times and event counts when sampling began. */
    uint64_t processed, rolled_back;
};

/* How far a run had come at a given time. All but `seconds` are sums over the PEs. */
struct progress_point {
    double seconds;
    double committed, present, processed, undone;
    double event_ticks, all_ticks;
};

struct shared_mapping {
    struct sampling sampling;
    bool wants_review; /* The next pause is to review the mapping. */
    bool wants_rest;
    /* The last two GVT rounds that read the clock were close together, so some rounds may skip
     * reading it. */
    bool rounds_are_short;
    double looked_at;
    bool alone; /* This leg runs sequentially on one PE, with no Time Warp. */

    /* The memory cap leaves no room for Time Warp, so every further leg runs on one PE. */
    bool confined_to_one_pe;
    /* The GVT at which a pause last found that memory had been refused. */
    struct key refused_at;

    /* The PE count and layout of the next leg. A `grain` of 0 means that no new layout was
     * chosen. */
    uint32_t next_pes;
    struct layout next_layout;
    bool undoes;    /* The next leg is to undo the last move of LPs. */
    uint32_t dealt; /* The PE count for which the LPs' owners were assigned. */

    struct pe_search search;
    /* The run's progress when the current measurement of its speed, a *period*, began. */
    struct progress_point period;
    /* When the period ends, or infinity if the PE count is fixed. The thread that supervises the
     * PEs reads it too. It orders no other memory. */
    _Atomic double period_ends;
    bool retried; /* The PE count on trial has had its one chance at a better layout of LPs. */

    /* The wait between surveys (samples of events for load balancing) is multiplied by this factor,
     * which grows while they find no better layout. */
    double patience;
    /* The extra fraction of time that a move of LPs must promise to save. It grows each time that a
     * move has to be undone. */
    double caution;
    double surveyed_at; /* When the last survey ended, or the present one began. */
    bool surveyed;      /* The present survey has enough samples. */
    /* The last survey found a better layout, which the next survey must confirm. */
    bool gain_unconfirmed;
    /* The GVT rounds since the leg or the latest survey began, and the events sampled in that
     * survey. */
    uint64_t rounds, sampled;
    uint64_t committed; /* The events committed when a GVT round was last examined. */
    double per_round;   /* A moving average of the events committed in a round. */
    /* Each LP's PE before the last move of LPs. The table is kept until that move has been judged,
     * and is otherwise NULL. */
    uint16_t *former_owners;
    double former_rate, former_waiting;
    kw_rng rng; /* The random stream of --mapping shuffle. */

    uint64_t moved;
    struct progress_point leg; /* The run's progress at the start of this leg. */
};
