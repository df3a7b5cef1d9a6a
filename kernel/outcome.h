/* What a pass found, and the ways in which it ends early. The first failure stands. */
#pragma once

#include "memctl/amount.h"
#include <kneewarp/run.h>

enum {
    MAX_LOST_OUTPUTS = 8, /* more than a run has outputs */
    MAX_WARNINGS = 16     /* more than there are kinds, with one for each lost output */
};

/* The paper's four uses of a PE's time, and four that it counts within those. */
enum activity {
    TIME_EVENT,
    TIME_MEMORY,
    TIME_WAIT,
    TIME_TIMEWARP,
    TIME_FOSSIL,     /* results also count it as TIME_MEMORY */
    TIME_IDLE,       /* with no event to run; results also count it as TIME_WAIT */
    TIME_RESTRAINED, /* by a horizon or throttle; likewise */
    TIME_SAVING,     /* where it is slow enough to time; results also count it as TIME_TIMEWARP */
    ACTIVITIES
};

/* Every member is a uint64_t, so that a loop can add them up. */
struct counters {
    uint64_t committed, processed, rolled_back;
    uint64_t retried;    /* undone for want of buffers; not counted as processed */
    uint64_t failed;     /* likewise, for an error or a stop */
    uint64_t faults;     /* of those, the ones that crashed or were interrupted */
    uint64_t late_sends; /* committed sends at or after the end time */
    uint64_t rollbacks;  /* caused by a straggler or a cancellation */
    uint64_t reclaimed;  /* of those rolled back, the ones that reclamation undid */
    uint64_t gvt_rounds, cancelbacks, salvaged, regenerated;
    uint64_t put_off, coasted, pruned;
    uint64_t lock_waits, recalls;
};

static inline uint64_t counters_calls(const struct counters *counters)
{
    return counters->processed + counters->retried + counters->failed + counters->put_off +
           counters->coasted;
}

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
    bool started;                /* every LP was initialised; if not, only the next five hold */
    uint64_t memory_limit;       /* in buffers; 0 if it is in bytes */
    uint64_t memory_limit_bytes; /* 0 if it is in buffers */
    uint64_t buffer_bytes;       /* 0 if the model's setup failed */
    uint64_t least_buffer_bytes; /* of any that the model took */
    char state_saving[64];       /* the methods that `auto` chose */

    struct counters counters;
    struct machine_counts counts;
    struct amount peak; /* M_seq, from a sequential pass that was not cut short */
    double mean_buffers, mean_bytes;
    uint64_t salvage;  /* the controller's last choice, or else the first in force */
    double pes_in_use; /* the mean over time */
    uint64_t lps_moved;
    uint64_t checkpoints;   /* written */
    double checkpoint_time; /* the GVT of the last */
    bool restored;          /* the next two hold; `counters` has only this run's events */
    uint64_t restored_events;
    double restored_time; /* of the last of them */
    double last_event_time;
    double committed_time;
    double elapsed_seconds;    /* modelled, on the virtual engine */
    double real_seconds;       /* on any engine */
    double sequential_seconds; /* virtual engine: the committed events' modelled time on one CPU */
    double time_share[ACTIVITIES];
    uint64_t digest;
    uint64_t doubtful_digest; /* of the bytes that may be padding */
    uint64_t heap_digest;
    bool has_doubtful_bytes;
    bool has_own_end; /* the model has replaced --end */
    double own_end;
    bool stopped;         /* by kw_stop */
    bool reached_stop_at; /* the status is then KW_TIME_LIMIT */
    bool reached_end;     /* Something was sent for the end time or later, and was not cancelled. */
    kw_error warnings[MAX_WARNINGS];
    uint32_t warning_count;
    kw_error finish_failure;                 /* not yet in `status`, since --verify compares that */
    kw_error lost_outputs[MAX_LOST_OUTPUTS]; /* likewise; see fail_for_output */
    uint32_t lost_output_count;

    bool pooled;  /* the pool has rules of its own, so `recalls` holds */
    bool tracked; /* the next two hold */
    double pages_per_pe, away_share;
    bool paged; /* the machine models them */
    uint64_t page_misses;

    kw_field *model_results; /* named without a prefix */
    size_t model_result_count;
};

/* Since time 0. */
static inline uint64_t outcome_committed(const struct outcome *outcome)
{
    return outcome->restored_events + outcome->counters.committed;
}

void outcome_release(struct outcome *outcome);

void fail(struct outcome *outcome, kw_status status, const char *format, ...) KW_PRINTF(3);

/* Adds to the run's warning, unless it says that already. */
void add_warning(struct outcome *outcome, const char *format, ...) KW_PRINTF(2);
void add_warnings(struct outcome *outcome, const struct outcome *other);

/* Records that something which the run was asked to write was not written. The message should
 * name the file and the cause. It may be called at any point of the real pass: the status changes
 * only in outcome_settle, so `finish` and --verify still see how the simulation itself ended. */
void fail_for_output(struct outcome *outcome, const char *format, ...) KW_PRINTF(2);

/* Called once, when every output is closed. A lost output makes a run that succeeded, reached its
 * time limit or was interrupted a KW_MODEL_ERROR. Any other failure keeps its status. Either way,
 * every message is kept: in the error while there is room, and then as a warning. */
void outcome_settle(struct outcome *outcome);

/* The system refused memory for something other than buffers. No results can be trusted. */
void fail_for_tables(struct outcome *outcome);

/* `status` is KW_INTERRUPTED or KW_TIME_LIMIT. */
void fail_on_request(struct outcome *outcome, kw_status status, double time);
