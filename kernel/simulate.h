/* One pass of one engine over a model: a plan goes in and an outcome comes out. */
#ifndef KERNEL_SIMULATE_H
#define KERNEL_SIMULATE_H

#include "kernel/machine/machine.h"
#include <kneewarp/policy.h>

enum {
    MAX_PES = 1024,
    MAX_WARNINGS = 8 /* more than there are kinds */
};

enum engine_kind {
    ENGINE_SEQUENTIAL,
    ENGINE_THREADS,
    ENGINE_VIRTUAL
};
enum mapping {
    MAPPING_MODEL,
    MAPPING_BLOCK,
    MAPPING_ROUND_ROBIN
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

/* The paper's four uses of a PE's time, and two that it counts within those. */
enum activity {
    TIME_EVENT,
    TIME_MEMORY,
    TIME_WAIT,
    TIME_TIMEWARP,
    TIME_FOSSIL, /* results also count it as TIME_MEMORY */
    TIME_IDLE,   /* with no event to run; results also count it as TIME_WAIT */
    ACTIVITIES
};

struct plan {
    const kw_model *model;
    const void *params; /* as parsed; the pass works on a copy */
    enum engine_kind engine;
    uint32_t pes;
    enum mapping mapping; /* MAPPING_MODEL falls back to blocks */
    double end;
    uint64_t seed;

    /* The hard limit is the least of these that is not zero. With none, the RAM sets it. */
    uint64_t limit_buffers;
    uint64_t limit_bytes;
    bool limit_from_extra; /* so that an out-of-memory message names the right option */
    bool adaptive;         /* the kernel chooses a lower limit of its own */
    uint64_t salvage;      /* 0 lets the kernel choose */
    const kw_reclaimer *reclaim;
    const kw_throttle *throttle;
    const void *reclaim_params, *throttle_params;
    enum gvt_kind gvt;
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

    bool digest;
    bool skip_work;        /* a sequential pass whose time is not needed */
    bool rehearsal;        /* an added sequential pass: `commit` and `finish` are not called */
    bool check_model;      /* a sequential pass that runs each event twice */
    bool check_invariants; /* slow; a violation ends the run as a mismatch */
    double time_limit;     /* real seconds; 0 for none */
    struct trace *trace;   /* or NULL */
    kw_progress_fn *progress;
    void *progress_user;
};

struct counters {
    uint64_t committed, processed, rolled_back;
    uint64_t retried;    /* undone for want of buffers; not counted as processed */
    uint64_t failed;     /* likewise, for an error */
    uint64_t late_sends; /* committed sends at or after the end time */
    uint64_t rollbacks;  /* caused by a straggler or a cancellation */
    uint64_t reclaimed;  /* of those rolled back, the ones that reclamation undid */
    uint64_t gvt_rounds, cancelbacks, salvaged, regenerated;
    uint64_t put_off, coasted, pruned;
    uint64_t lock_waits, recalls;
};

struct reading {
    uint64_t count;
    bool measured;
};

/* Of the real machine, and so never measured on the virtual engine. */
struct machine_counts {
    struct reading page_faults, cache_misses, tlb_misses;
};

/* A real that was not measured is NaN. */
struct outcome {
    kw_status status;
    kw_error error;
    bool
        started; /* every LP was initialised; if not, only the fields down to `buffer_bytes` hold */
    uint64_t memory_limit; /* the hard limit; 0 if the model's setup failed */
    uint64_t buffer_bytes;

    struct counters counters;
    struct machine_counts counts;
    uint64_t peak_buffers; /* M_seq, from a sequential pass that was not cut short */
    double mean_buffers;
    uint64_t salvage; /* the controller's last choice, or else the first in force */
    double last_event_time;
    double committed_time;
    double elapsed_seconds;    /* modelled, on the virtual engine */
    double real_seconds;       /* on any engine */
    double sequential_seconds; /* virtual engine: the committed events' modelled time on one CPU */
    double time_share[ACTIVITIES];
    uint64_t digest;
    uint64_t doubtful_digest; /* of the bytes that may be padding */
    bool has_doubtful_bytes;
    kw_error warnings[MAX_WARNINGS];
    uint32_t warning_count;
    kw_error finish_failure; /* not yet in `status`, since --verify compares that */

    bool pooled;  /* the pool has rules of its own, so `recalls` holds */
    bool tracked; /* the next two hold */
    double pages_per_pe, away_share;
    bool paged; /* the machine models them */
    uint64_t page_misses;

    kw_field *model_results; /* named without a prefix */
    size_t model_result_count;
};

void simulate(const struct plan *plan, struct outcome *outcome);
void outcome_release(struct outcome *outcome);

#endif
