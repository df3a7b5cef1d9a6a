/* Controllers, which steer memory and optimism under --control adaptive. After each *epoch*, a run
 * of GVT rounds, a controller reads a sample and changes a decision. None can change a run's answer
 * or make it fail. The kernel owns both structures, and may add fields at their ends. */
#ifndef KNEEWARP_CONTROLLER_H
#define KNEEWARP_CONTROLLER_H

#include <kneewarp/program.h>

/* An epoch ends early when the present events have grown or shrunk by this factor. */
#define KW_POPULATION_SHIFT 1.5

/* Shares of PE time. They add up to 1. */
typedef struct kw_time_shares {
    double working;      /* Running events, handling messages and rolling back. */
    double collecting;   /* Collecting fossils. */
    double coordinating; /* Taking part in GVT rounds and pauses, and using the pool. */
    double starved;      /* Waiting for memory or an object that the next event needs. */
    double restrained;   /* Waiting because the window or a throttle holds the next event back. */
    double idle;         /* Having no event to run. */
} kw_time_shares;

/* The measurements of one epoch, over all PEs. *Present* events are those that a sequential run
 * would hold at GVT. */
typedef struct kw_sample {
    /* The epoch's number. It is 0 before any event has run, and then only the run's sizes are
     * filled in. */
    uint64_t epoch;
    uint32_t pes;
    bool throttled; /* A --throttle is in force, in place of the window. */
    /* The present events, and their bytes, at the end of the epoch. */
    uint64_t present, present_bytes;
    uint64_t peak_present; /* The most present events at any GVT of the epoch. */
    /* The bytes that one event takes, with the state saved for it. */
    double buffer_bytes;
    double most_headroom; /* The largest headroom that the kernel allows, in bytes. */

    /* The epoch's duration. On the virtual engine it is modelled time, and 0 if the machine has no
     * costs. */
    double seconds;
    double gvt, advance; /* GVT at the end of the epoch, and how far it moved during the epoch. */
    uint64_t rounds;     /* The number of GVT rounds. */
    uint64_t committed;
    uint64_t rolled_back; /* The events undone by stragglers and their cancellations. */
    uint64_t stragglers;
    double lateness;    /* The mean virtual time by which an LP had run past its straggler. */
    uint64_t reclaimed; /* The events undone to free memory. */
    uint64_t reclamations;
    /* The future events that reclamation took back, and those of them that were sent again. */
    uint64_t salvaged, regenerated;
    double buffers, bytes; /* The mean numbers of buffers and bytes in use. */
    double burst_bytes;    /* The most memory that one event has had to wait for. */

    kw_time_shares all;
    /* The time shares with each PE weighted by how often it has lately held GVT back. `all` weights
     * the PEs equally. */
    kw_time_shares pace;
    /* The parts of pace.working that were undone by stragglers, and by reclamation. */
    double pace_wasted, pace_reclaimed;
    double coreless;  /* The share of PEs that have no core at any one moment. */
    uint64_t coasted; /* The events that rollbacks ran again, under periodic state saving. */

    /* The time shares with each PE weighted by how long it has lately held GVT back. One slow event
     * can hold it for longer than many rounds do, which `pace` does not see. */
    kw_time_shares critical;
    /* The parts of critical.working that were undone by stragglers, that were undone by
     * reclamation, and that went on messages and rollbacks. */
    double critical_wasted, critical_reclaimed, critical_messages;
    /* The shares of PE time in pauses that began while a PE was waiting for memory, and in pauses
     * that reclaimed memory. Most of that time also counts as `coordinating`. */
    double pausing, reclaiming;
} kw_sample;

/* What a controller sets. Each call receives the previous decision, as far as the kernel could
 * follow it. */
typedef struct kw_decision {
    double headroom; /* The bytes allowed beyond the present events. A burst may borrow more. */
    double window;   /* Events this far beyond GVT wait. The window starts at INFINITY. */
    double salvage;  /* The share of the headroom that one reclamation frees. */
    /* The next epoch ends when `commits` events have been committed, or `events` have been
     * committed or undone. On entry both hold the kernel's own choice. */
    uint64_t commits, events;
    /* These fields are only written to --trace. The `action` string must outlive the run. */
    double pressure, tolerance;
    const char *action;
} kw_decision;

typedef struct kw_controller {
    kw_policy policy;
    /* A run has one state. Calls come from any PE's thread, but never two at once. */
    void (*decide)(const void *params, void *state, const kw_sample *sample, kw_decision *decision);
} kw_controller;

/* Makes the controller available to the "controller" option. It must outlive the config. */
KW_API bool kw_config_add_controller(kw_config *config, const kw_controller *controller,
                                     kw_error *error);

/* Does what kw_main does, with these controllers beside the built-in ones. The list ends with
 * NULL. */
KW_API int kw_main_with_controllers(int argc, char **argv, const kw_program *program,
                                    const kw_controller *const *controllers);

#endif
