/* What one pass of one engine is to do with a model. */
#pragma once

#include "kernel/machine/machine.h"
#include "kernel/traits.h"
#include <kneewarp/controller.h>

enum {
    MAX_PES = 1024 /* arrays of this length go on the stack */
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
    MAPPING_AUTO,     /* never in a plan */
    MAPPING_ADAPTIVE, /* from here on, LPs move */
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
    const void *params; /* as parsed; the pass works on a copy */
    enum engine_kind engine;
    uint32_t pes;
    bool elastic;         /* the kernel may use fewer */
    enum mapping mapping; /* MAPPING_MODEL falls back to blocks */
    double end;
    bool stops_early; /* the pass commits only the events before `stop_at` */
    double stop_at;
    uint64_t seed;
    bool random_ties;

    /* The hard limit. With both, which only a run that counts buffers has, it is their sum. With
     * neither, the cap or the RAM sets it. */
    uint64_t limit_buffers;
    uint64_t limit_bytes;
    uint64_t cap_bytes;              /* on the whole run; 0 for none */
    uint64_t resident_before;        /* bytes that the process had before the run */
    bool limit_from_extra;           /* so that an out-of-memory message names the right option */
    const kw_controller *controller; /* chooses a lower limit; NULL under fixed control */
    const void *controller_params;
    uint64_t salvage; /* 0 lets the kernel choose */
    const kw_reclaimer *reclaim;
    const kw_throttle *throttle;
    const void *reclaim_params, *throttle_params;
    enum gvt_kind gvt;
    uint64_t gvt_interval;     /* in events; 0 lets the kernel choose */
    bool first_come;           /* PEs have no shares of the headroom */
    const struct saver *saver; /* NULL for copy */
    const void *saver_params;
    const struct inbox *inbox;
    const void *inbox_params;
    enum barrier_kind barrier;
    const struct scheme *pool;
    const void *pool_params;
    enum placement placement;
    bool placement_asked; /* by the user, and not by default */
    bool locality;
    enum pinning pin;

    struct machine machine; /* for the virtual engine, as are the next two */
    bool jitter;
    uint64_t schedule_seed;

    bool contains_faults;
    struct checkpoints *checkpoints;  /* NULL if none is read or written */
    bool restores;                    /* The pass starts from a checkpoint. */
    struct fixed_addresses addresses; /* A checkpoint of a model with heaps needs these. */
    bool digest;
    bool skip_work;        /* a sequential pass whose time is not needed */
    bool rehearsal;        /* an added sequential pass: `commit` and `finish` are not called */
    bool check_model;      /* a sequential pass that runs each event twice */
    bool check_invariants; /* slow; a violation ends the run as a mismatch */
    double time_limit;     /* real seconds; 0 for none */
    struct sheet *sheets[SHEETS]; /* each may be NULL */
    bool logs_text; /* kw_log has work to do, if only to fail as it would in the real run */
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

/* The papers' pools and quotas deal in equal buffers. */
bool plan_needs_equal_buffers(const struct plan *plan);

/* The plan's engine must be a parallel one. */
struct engine_traits plan_traits(const struct plan *plan);
