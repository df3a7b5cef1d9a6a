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
    double working;      /* on events, messages and rollbacks */
    double collecting;   /* fossils */
    double coordinating; /* in GVT rounds and pauses, and at the pool */
    double starved;      /* with an event to run, but no memory or object for it */
    double restrained;   /* with an event to run, but beyond the horizon or a throttle */
    double idle;         /* with no event */
} kw_time_shares;

/* One epoch, over all PEs. *Present* events are those that a sequential run would hold at GVT. */
typedef struct kw_sample {
    uint64_t epoch; /* 0 before any event has run; then only the run's sizes are filled in */
    uint32_t pes;
    bool throttled;                  /* a --throttle is in force, in place of the window */
    uint64_t present, present_bytes; /* at the end */
    uint64_t peak_present;           /* at any GVT of the epoch */
    double buffer_bytes;             /* what one event takes, with the state saved for it */
    double most_headroom;            /* in bytes; the kernel allows no more */

    double seconds;      /* modelled on the virtual engine; 0 if the machine has no costs */
    double gvt, advance; /* in virtual time: at its end, and during it */
    uint64_t rounds;     /* of GVT */
    uint64_t committed;
    uint64_t rolled_back; /* by stragglers and their cancellations */
    uint64_t stragglers;
    double lateness;    /* the mean virtual time by which their LPs had run past them */
    uint64_t reclaimed; /* undone to free memory */
    uint64_t reclamations;
    uint64_t salvaged, regenerated; /* events taken back, and those of them that were sent again */
    double buffers, bytes;          /* the means in use */
    double burst_bytes;             /* the most that one event has had to wait for */

    kw_time_shares all;
    kw_time_shares pace;                /* each PE weighs as often as it has lately held GVT back */
    double pace_wasted, pace_reclaimed; /* the parts of pace.working that were undone */
    double coreless;                    /* the share of PEs that have no core at any moment */
} kw_sample;

/* Each call gets the last decision, as far as the kernel could follow it. */
typedef struct kw_decision {
    double headroom; /* bytes beyond the present events; a burst may borrow more */
    double window;   /* events this far beyond GVT wait; it starts at INFINITY */
    double salvage;  /* the share of the headroom that one reclamation frees */
    /* The next epoch ends after this many events are committed, or this many committed or undone.
     * Each arrives with the kernel's own choice. */
    uint64_t commits, events;
    /* For --trace only. `action` must outlive the run. */
    double pressure, tolerance;
    const char *action;
} kw_decision;

typedef struct kw_controller {
    kw_policy policy;
    /* A run has one state. Calls come from any PE's thread, but never two at once. */
    void (*decide)(const void *params, void *state, const kw_sample *sample, kw_decision *decision);
} kw_controller;

/* Lets "controller" name it. It must outlive the config. */
KW_API bool kw_config_add_controller(kw_config *config, const kw_controller *controller,
                                     kw_error *error);

/* kw_main, with controllers beside the built-in ones. The list ends with NULL. */
KW_API int kw_main_with_controllers(int argc, char **argv, const kw_program *program,
                                    const kw_controller *const *controllers);

#endif
