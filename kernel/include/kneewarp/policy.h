/* Throttles, which hold speculation back, and reclamation policies, which undo it when memory has
 * run out. A policy reads a view and returns a decision. None can change a run's answer. */
#ifndef KNEEWARP_POLICY_H
#define KNEEWARP_POLICY_H

#include <kneewarp/run.h>

/* What every policy declares. */
typedef struct kw_policy {
    const char *name;
    const char *summary;
    const kw_option *options; /* The policy's parameters, or NULL. Every row needs a preset. */
    size_t params_size;
    size_t state_size; /* The size of the policy's state, which is zeroed when a run starts. */
} kw_policy;

typedef struct kw_tally {
    uint64_t committed, rolled_back; /* The counts of events since the run began. */
} kw_tally;

typedef struct kw_throttle_view {
    double gvt;
    uint64_t seed;
    uint32_t pe, pes;
    kw_tally own; /* This PE's counts. */
    kw_tally all; /* The sum of all PEs' counts, as they reported them for this GVT. */
} kw_throttle_view;

/* A restraint binds one PE until the next GVT. The event at GVT is exempt, so no restraint can stop
 * a run. An event's *rank* is the number of its PE's uncommitted events that come before it. */
typedef struct kw_restraint {
    double horizon; /* Events at or after this time wait. */
    uint64_t cap;   /* Events of this rank or more wait. */
    /* Events of this rank or more have their sends to other PEs withheld, and the PE runs no event
     * at or after the earliest withheld send. A send is released at a GVT that commits its sender
     * or brings the sender's rank below this. */
    uint64_t risk;
    double rewind; /* Uncommitted events after this time are undone, once. */
    /* The PE that set GVT asks for a new GVT on reaching `review_time`, or after `review_events`
     * events. */
    double review_time;
    uint64_t review_events;
} kw_restraint;

typedef struct kw_throttle {
    kw_policy policy;
    /* Each PE calls this on its own thread, with a state of its own, at the start and for each GVT.
     * `restraint` arrives with every field at infinity or UINT64_MAX, which restrains nothing. */
    void (*decide)(const void *params, void *state, const kw_throttle_view *view,
                   kw_restraint *restraint);
} kw_throttle;

/* An event that has run but is not committed. Its sends are future events. */
typedef struct kw_candidate {
    double time;
    uint32_t lp;
    /* The buffers held by its sends, and by its object versions and saved states. */
    uint32_t sends;
    uint32_t inputs; /* With quotas, the number of its sends to the PE that is short of memory. */
    bool own;        /* With quotas, whether it ran on the PE that is short of memory. */
} kw_candidate;

typedef struct kw_reclaim_view {
    uint64_t salvage; /* The number of buffers to free. */
    /* The buffers freed by the victims chosen so far. With quotas, only those of the PE that is
     * short of memory count. */
    uint64_t freed;
    uint64_t victims;   /* The number of events chosen so far to be undone. */
    uint32_t victim_lp; /* The LP of the last victim. */
} kw_reclaim_view;

typedef enum kw_verdict {
    KW_UNDO, /* Undo the candidate, and any later events of the same LP. */
    KW_SKIP,
    KW_STOP
} kw_verdict;

typedef struct kw_reclaimer {
    kw_policy policy;
    bool quotas; /* If set, each PE must keep within an equal part of the hard limit. */
    /* While the PEs are stopped, this is called for their uncommitted events, latest first. A run
     * has one state, for all its PEs. */
    kw_verdict (*judge)(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate);
    /* If set, saved states are freed first, and `judge` is called only when none can be freed. */
    bool prunes;
} kw_reclaimer;

/* These make a policy available to the "throttle" or "reclaim" option. The policy must outlive the
 * config. They return false, with the reason, if it is malformed or its name is taken. */
KW_API bool kw_config_add_throttle(kw_config *config, const kw_throttle *throttle, kw_error *error);
KW_API bool kw_config_add_reclaimer(kw_config *config, const kw_reclaimer *reclaimer,
                                    kw_error *error);

#endif
