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
#include "kernel/steer/waiting.h"
#include "memctl/budget.h"

enum {
    /* An epoch, the time between two decisions of the controller, has at least this many events for
     * each PE, or its rates would be noise. */
    LEAST_EVENTS_PER_PE = 64
};

/* Which events run speculatively. */
enum speculation {
    SPECULATE_ALWAYS,         /* Every event runs speculatively, and none is treated as safe. */
    SPECULATE_BEYOND_HORIZON, /* Only the events that a straggler could reach run speculatively. */
    SPECULATE_NEVER           /* Every event waits until no straggler can reach it. */
};

#define UNRESTRAINED                                                                               \
    ((kw_restraint){INFINITY, UINT64_MAX, UINT64_MAX, INFINITY, INFINITY, UINT64_MAX})

struct throttle {
    bool on; /* A throttle or a quota is in force. */
    /* The PE's next event was not allowed to run when the PE last asked, and must wait. */
    bool holding;
    bool consulted; /* The throttle has made its first decision. */
    /* The event last admitted may run only if its remote sends are held back. */
    bool withholding;
    struct key admitted;
    kw_tally tally; /* The event counts of all PEs, as learnt with GVT. */
    kw_restraint restraint;
    void *state; /* The throttle policy's private state. */

    /* An event's *rank* is the number of the PE's uncommitted events that come before it. `rank`
     * caches that number for the key `ranked`, and is valid while the sum of the PE's event counts
     * equals `ranked_at`. */
    struct key ranked;
    uint64_t rank, ranked_at;
};

struct totals {
    struct counters counters;
    double spent[ACTIVITIES];
    double buffer_time, byte_time, lateness, pausing, reclaiming;
    uint64_t stragglers;
};

/* What each PE is allowed until the next GVT. It is published together with GVT. */
struct allowance {
    /* The next three fields are in the units of the memory limit, which are bytes or buffers. */
    int64_t share;         /* One PE's share of the memory for speculation. */
    int64_t history_limit; /* What one PE may keep in order to coast forward. */
    uint32_t buffer_units; /* The memory that a typical event takes, with its saved state. */
    enum speculation speculation;
    /* How far beyond GVT the controller lets events run, in virtual time. */
    double window;
    struct sampling sampling;
    bool epoch_ends; /* The controller will make its next decision when the next GVT round ends. */
};

struct pe_steer {
    struct batch batch;
    /* The next four fields are the PE's copies of those in `struct allowance`. */
    int64_t history_limit;
    double window;
    struct sampling sampling;
    enum speculation speculation;
    uint64_t round_length; /* The events that the PE runs before it asks for GVT. */
    uint64_t longest_batch;
    /* A decaying sum of the events run in each GVT round, and the count of events at the last
     * GVT. */
    uint64_t recent_events, processed_at_gvt;
    /* A decaying sum of GVT's advance in each round, and the last GVT. */
    double recent_advance, time_at_gvt;
    struct throttle throttle;
    uint64_t quota;         /* The buffers that the PE may hold; UINT64_MAX if it has no quota. */
    uint64_t used_at_pause; /* The buffers that counted against the quota at the last pause. */
    struct key gvt_at_pause;
    /* The PE's totals at the ends of the last two epochs. The PE that ends an epoch reads them
     * along with this PE's GVT report. */
    OWN_LINE struct totals totals, earlier_totals;
};

struct epoch {
    double run_began;  /* When the run began, in real seconds. */
    double first_tick; /* When the run began, on the meters' clock. */
    /* A moving average of the share of PE time that is lost to waiting and rollbacks. */
    double waiting;
    double coreless; /* The share of PEs that have no core at any moment. */
    double began;    /* When this epoch began, in seconds of the run. */
    uint64_t count;  /* The number of epochs that have ended. */
    /* The fields from `gvt` to `present` hold the values at the start of this epoch. */
    double gvt;
    uint64_t committed, rolled_back, reclamations, rounds;
    uint64_t present, peak_present;
    int64_t burst; /* The most bytes or buffers that the GVT event has waited for in this epoch. */
    /* The number of consecutive epochs with far more memory held than in use. */
    uint32_t roomy_epochs;
    /* The numbers of events pending at GVT and of committed events, when `roomy_epochs` was last
     * 0. */
    int64_t roomy_present;
    uint64_t roomy_committed;
    /* For each PE, a decaying sum of the time for which it has held GVT back. The last GVT was set
     * by `holder`, and published at `held_since` on the meters' clock. */
    double held[MAX_PES];
    uint32_t holder;
    double held_since;
    float pace[MAX_PES]; /* For each PE, a decaying count of the rounds in which it set GVT. */
};

struct shared_steer {
    struct budget budget;
    struct epoch epoch;
    struct waiting_choice waiting;
    kw_decision decision;
    void *controller_state;
    kw_tally tally; /* The event counts of all PEs, published with GVT for the throttles. */
};
