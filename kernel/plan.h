/* What one pass of one engine is to do with a model. */
#pragma once

#include "kernel/machine/machine.h"
#include <kneewarp/controller.h>

enum {
    MAX_PES = 1024 /* Arrays of this length are put on the stack, so it must stay small. */
};

enum engine_kind {
    ENGINE_SEQUENTIAL,
    ENGINE_THREADS,
    ENGINE_VIRTUAL
};
enum mapping {
    MAPPING_MODEL,
    MAPPING_BLOCK,
    MAPPING_ROUND_ROBIN,
    MAPPING_AUTO,     /* This is resolved to another mapping before a plan is run. */
    MAPPING_ADAPTIVE, /* This mapping and those after it move LPs during the run. */
    MAPPING_SHUFFLE
};
enum gvt_kind {
    GVT_ASYNC,
    GVT_BARRIER
};

enum pinning {
    PIN_AUTO,
    PIN_YES,
    PIN_NO
};

enum barrier_kind {
    BARRIER_TOURNAMENT,
    BARRIER_PTHREAD,
    BARRIER_CONDITION
};

/* The files that a run can write. */
enum sheet_kind {
    SHEET_TRACE,
    SHEET_EVENTS,
    SHEET_PES,
    SHEET_LPS,
    SHEETS
};

/* Where the LPs and their heaps are to be mapped. 0 leaves the choice to the system. */
struct fixed_addresses {
    uint64_t lps, heaps;
};

struct plan {
    const kw_model *model;
    const void *params; /* The model's parameters as parsed. The pass works on a copy. */
    enum engine_kind engine;
    uint32_t pes;
    bool elastic;         /* The kernel may use fewer PEs than `pes`. */
    enum mapping mapping; /* MAPPING_MODEL means blocks if the model has no mapping of its own. */
    double end;
    bool stops_early; /* The pass commits only the events before `stop_at`. */
    double stop_at;
    uint64_t seed;
    bool random_ties;

    /* The hard memory limit, in buffers or in bytes. Only a run that counts buffers can have both,
     * and its limit is then their sum. If both are 0, the cap or the RAM sets the limit. */
    uint64_t limit_buffers;
    uint64_t limit_bytes;
    uint64_t cap_bytes;       /* The cap on the whole run's memory (--max-memory); 0 for none. */
    uint64_t resident_before; /* The process's resident bytes before the run. */
    /* The limit came from --extra, so an out-of-memory message must name that option. */
    bool limit_from_extra;
    /* The controller chooses a limit below the hard one. It is NULL under fixed control. */
    const kw_controller *controller;
    const void *controller_params;
    uint64_t salvage; /* The future events that one reclamation frees; 0 lets the kernel choose. */
    const kw_reclaimer *reclaim;
    const kw_throttle *throttle;
    const void *reclaim_params, *throttle_params;
    bool safe_events;  /* The model's lookahead may be used. */
    bool conservative; /* Only safe events run. */
    enum gvt_kind gvt;
    uint64_t gvt_interval; /* The events between GVT rounds; 0 lets the kernel choose. */
    /* Free memory goes to whichever PE asks first, and is not divided into shares. */
    bool first_come;
    const struct saver *saver; /* The method of state saving; NULL means copying. */
    const void *saver_params;
    const struct inbox *inbox;
    const void *inbox_params;
    enum barrier_kind barrier;
    const struct scheme *pool;
    const void *pool_params;
    enum placement placement;
    bool placement_asked; /* The user chose the placement, and it is not just the default. */
    bool locality;
    enum pinning pin;

    /* Only the virtual engine uses `machine`, `jitter` and `schedule_seed`. */
    struct machine machine;
    bool jitter;
    uint64_t schedule_seed;

    bool contains_faults;
    struct checkpoints *checkpoints; /* NULL if no checkpoint is read or written. */
    bool restores;                   /* The pass starts from a checkpoint. */
    /* A model with heaps needs fixed addresses in order to be restored from a checkpoint. */
    struct fixed_addresses addresses;
    bool digest;
    bool skip_work; /* Synthetic work is skipped, in a sequential pass whose time is not needed. */
    /* This is an extra sequential pass, in which the model's `commit` and `finish` are not
     * called. */
    bool rehearsal;
    bool check_model; /* This sequential pass checks the model by running each event twice. */
    /* The kernel checks its invariants, which is slow. A violation ends the run as a mismatch. */
    bool check_invariants;
    double time_limit;            /* The limit in wall-clock seconds; 0 for none. */
    struct sheet *sheets[SHEETS]; /* The output files; NULL for each that is not written. */
    /* kw_log formats its text. A pass with no event log may need this too, so that overlong text
     * fails as it does in the real run. */
    bool logs_text;
    kw_progress_fn *progress;
    void *progress_user;
};

/* Whether the kernel has work to do for each committed event, whatever the model. */
static inline bool plan_observes_commits(const struct plan *plan)
{
    return plan->digest || plan->engine == ENGINE_VIRTUAL || plan->sheets[SHEET_LPS] ||
           plan->sheets[SHEET_PES];
}

static inline bool plan_is_past_stop(const struct plan *plan, double time)
{
    return plan->stops_early && time >= plan->stop_at;
}

/* Whether all buffers must count as one size, as the papers' pools and quotas assume. */
bool plan_needs_equal_buffers(const struct plan *plan);

/* Whether a leg with one PE runs as an event list, with no Time Warp. This is the only choice in
 * which the two parallel engines differ, since the virtual one has no price for such a leg. */
static inline bool plan_runs_one_pe_alone(const struct plan *plan)
{
    return plan->engine == ENGINE_THREADS;
}
