/* Steering's part of a PE and of the run: how far ahead, and in what steps, PEs may go.
 *
 * - Nothing here changes a run's answer.
 * - Nothing here holds back the GVT event, so a run always advances.
 * - The run's part belongs to whoever ends a GVT round or leads a pause. */
#pragma once

#include "kernel/event.h"
#include "kernel/mapping/state.h"
#include "kernel/plan.h"
#include "kernel/steer/batch.h"
#include "memctl/budget.h"

enum {
    LEAST_EVENTS_PER_PE = 64 /* in an epoch, or its rates would be noise */
};

#define UNRESTRAINED                                                                               \
    ((kw_restraint){INFINITY, UINT64_MAX, UINT64_MAX, INFINITY, INFINITY, UINT64_MAX})

struct throttle {
    bool on;          /* a throttle is in force, or a quota */
    bool holding;     /* the last event asked about must wait */
    bool consulted;   /* it has made its first decision */
    bool withholding; /* the remote sends of the event last admitted */
    struct key admitted;
    kw_tally tally; /* of all PEs, as learnt with GVT */
    kw_restraint restraint;
    void *state; /* the policy's */

    struct key ranked; /* the last event whose rank was counted */
    uint64_t rank, ranked_at;
};

struct totals {
    struct counters counters;
    double spent[ACTIVITIES];
    double buffer_time, byte_time, lateness;
    uint64_t stragglers;
};

/* For each PE. It is published with GVT. */
struct allowance {
    int64_t share;         /* of the headroom, in units */
    int64_t room;          /* for histories, in units */
    uint32_t buffer_units; /* of a typical buffer */
    double window;         /* the controller's, in virtual time */
    struct sampling sampling;
    bool epoch_ends; /* with the next round */
};

struct pe_steer {
    struct batch batch;
    int64_t room;             /* from the last allowance */
    double window;            /* likewise */
    struct sampling sampling; /* likewise */
    uint64_t round_length;    /* likewise: the events that the PE runs before it asks for GVT */
    uint64_t longest_batch;
    uint64_t recent_events, processed_at_gvt; /* the first is a fading sum over rounds */
    double recent_advance, time_at_gvt;       /* likewise, in virtual time */
    struct throttle throttle;
    uint64_t quota;         /* The buffers that the PE may hold; UINT64_MAX if it has no quota. */
    uint64_t used_at_pause; /* What counted against the quota at the last pause. */
    struct key gvt_at_pause;
    /* At the ends of the last two epochs. Others read them with this PE's GVT report. */
    OWN_LINE struct totals totals, earlier_totals;
};

struct epoch {
    double run_began;       /* in real seconds */
    double first_tick;      /* on the meters */
    double waiting, useful; /* fading shares of PE time; the second is on events that stood */
    double coreless;        /* the share of PEs that have no core at any moment */
    double began;           /* in seconds of the run */
    uint64_t count;         /* of those that have ended */
    double gvt;             /* from here to `present`, at its start */
    uint64_t committed, rolled_back, reclamations, rounds;
    uint64_t present, peak_present;
    int64_t burst;         /* in units */
    uint32_t roomy_epochs; /* in a row, with far more memory held than is in use */
    int64_t roomy_present; /* these two are from when they began */
    uint64_t roomy_committed;
    float pace[MAX_PES]; /* a fading count of the rounds in which each PE set GVT */
};

struct shared_steer {
    struct budget budget;
    struct epoch epoch;
    kw_decision decision;
    void *controller_state;
    kw_tally tally; /* published with GVT, for throttles */
};
