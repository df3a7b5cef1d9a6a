/* Throttles, which hold speculation back, and reclamation policies, which undo it when memory has
 * run out. A policy reads a view and returns a decision. None can change a run's answer. */
#ifndef KNEEWARP_POLICY_H
#define KNEEWARP_POLICY_H

#include <kneewarp/run.h>

/* What every policy declares. */
typedef struct kw_policy {
    const char *name;
    const char *summary;
    const kw_option *options; /* or NULL; every row needs a preset */
    size_t params_size;
    size_t state_size; /* zeroed when a run starts */
} kw_policy;

typedef struct kw_tally {
    uint64_t committed, rolled_back; /* events, since the run began */
} kw_tally;

typedef struct kw_throttle_view {
    double gvt;
    uint64_t seed;
    uint32_t pe, pes;
    kw_tally own; /* this PE's */
    kw_tally all; /* of all PEs, when they gave their parts of this GVT */
} kw_throttle_view;

/* Binds one PE until the next GVT. The GVT event is exempt, so no restraint can stop a run.
 * An event's *rank* is the number of its PE's uncommitted events that come before it. */
typedef struct kw_restraint {
    double horizon; /* events at or after this time wait */
    uint64_t cap;   /* and so do those of this rank or more */
    /* From this rank on, sends to other PEs are withheld, and events at or after the earliest of
     * them wait. They leave at a GVT that commits their sender or gives it a lower rank. */
    uint64_t risk;
    double rewind; /* uncommitted events after this time are undone, once */
    /* The PE that set GVT asks for the next on reaching this time, or after this many events. */
    double review_time;
    uint64_t review_events;
} kw_restraint;

typedef struct kw_throttle {
    kw_policy policy;
    /* Each PE calls it on its own thread, with a state of its own, at the start and for each GVT.
     * `restraint` arrives with every field at infinity or UINT64_MAX, which restrains nothing. */
    void (*decide)(const void *params, void *state, const kw_throttle_view *view,
                   kw_restraint *restraint);
} kw_throttle;

/* An event that has run but is not committed. Its sends are future events. */
typedef struct kw_candidate {
    double time;
    uint32_t lp;
    uint32_t sends;  /* with any versions and saved states that it holds, in buffers */
    uint32_t inputs; /* with quotas: its sends to the PE that is short */
    bool own;        /* with quotas: it ran on that PE */
} kw_candidate;

typedef struct kw_reclaim_view {
    uint64_t salvage;   /* the buffers wanted */
    uint64_t freed;     /* by the victims chosen so far; with quotas, for the PE that is short */
    uint64_t victims;   /* how many those are */
    uint32_t victim_lp; /* the LP of the last one */
} kw_reclaim_view;

typedef enum kw_verdict {
    KW_UNDO, /* with any later events of the same LP */
    KW_SKIP,
    KW_STOP
} kw_verdict;

typedef struct kw_reclaimer {
    kw_policy policy;
    bool quotas; /* each PE must keep within an equal part of the hard limit */
    /* Offered the uncommitted events of all PEs, latest first, while they are stopped. A run has
     * one state. */
    kw_verdict (*judge)(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate);
    bool prunes; /* saved states are freed first, and `judge` is asked only when none can be */
} kw_reclaimer;

/* These let "throttle" and "reclaim" name the policy, which must outlive the config.
 * False, with the reason, if it is malformed or its name is taken. */
KW_API bool kw_config_add_throttle(kw_config *config, const kw_throttle *throttle, kw_error *error);
KW_API bool kw_config_add_reclaimer(kw_config *config, const kw_reclaimer *reclaimer,
                                    kw_error *error);

#endif
