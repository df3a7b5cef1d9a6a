/* The results of a pass, and the ways in which a pass ends early. If there are several failures,
 * the first is the one reported. */
#pragma once

#include "memctl/amount.h"
#include <kneewarp/run.h>

enum {
    MAX_LOST_OUTPUTS = 8, /* This is more than the number of outputs that a run can have. */
    /* This has room for every kind of warning, and for one for each lost output. */
    MAX_WARNINGS = 16
};

/* The uses of a PE's time. The first four are the papers' categories, and each of the others is a
 * part of one of those. */
enum activity {
    TIME_EVENT,
    TIME_MEMORY,
    TIME_WAIT,
    TIME_TIMEWARP,
    TIME_FOSSIL, /* Fossil collection. Results also count it as TIME_MEMORY. */
    TIME_IDLE,   /* The PE has no event to run. Results also count it as TIME_WAIT. */
    /* A horizon or throttle holds the PE back. Results also count it as TIME_WAIT. */
    TIME_RESTRAINED,
    /* State saving, if it is slow enough to time. Results also count it as TIME_TIMEWARP. */
    TIME_SAVING,
    ACTIVITIES
};

/* Every member is a uint64_t, so that a loop can add them up. */
struct counters {
    uint64_t committed, processed, rolled_back;
    uint64_t safe;    /* The committed events that ran on a parallel engine with nothing saved. */
    uint64_t retried; /* Events undone for lack of buffers. They do not count as processed. */
    uint64_t failed;  /* Events undone after an error or a stop. They do not count as processed. */
    uint64_t faults;  /* The failed events that crashed or were interrupted. */
    uint64_t late_sends; /* Committed sends for the end time or later. */
    uint64_t rollbacks;  /* Rollbacks caused by a straggler or a cancellation. */
    uint64_t reclaimed;  /* The rolled-back events that were undone to reclaim memory. */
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

/* Counts taken from the real machine. The virtual engine never measures them. */
struct machine_counts {
    struct reading page_faults, cache_misses, tlb_misses;
};

/* The results of one pass. A floating-point field that was not measured is NaN. */
struct outcome {
    kw_status status;
    kw_error error;
    /* Every LP was initialised. If not, the only valid results are the next five fields. */
    bool started;
    uint64_t memory_limit;       /* The limit in buffers; 0 if the limit is in bytes. */
    uint64_t memory_limit_bytes; /* The limit in bytes; 0 if the limit is in buffers. */
    /* The bytes of the largest buffer with its undo info; 0 if the model's setup failed. */
    uint64_t buffer_bytes;
    uint64_t least_buffer_bytes; /* The bytes of the smallest buffer that the model took. */
    char state_saving[64];       /* The state-saving methods that `auto` chose. */

    struct counters counters;
    struct machine_counts counts;
    /* The peak memory use (M_seq), from a sequential pass that was not cut short. */
    struct amount peak;
    double mean_buffers, mean_bytes;
    /* The salvage that the controller chose last, or else the one in force at the start. */
    uint64_t salvage;
    double pes_in_use; /* The number of PEs in use, averaged over time. */
    uint64_t lps_moved;
    uint64_t checkpoints;   /* The number of checkpoints written. */
    double checkpoint_time; /* The GVT of the last checkpoint written. */
    /* The run began from a checkpoint, so the next two fields are valid. `counters` leaves out the
     * events before that checkpoint. */
    bool restored;
    uint64_t restored_events;
    double restored_time; /* The time of the last event before the checkpoint. */
    double last_event_time;
    double committed_time;
    double elapsed_seconds; /* The run's duration, which is modelled time on the virtual engine. */
    double real_seconds;    /* The run's wall-clock duration, on any engine. */
    /* On the virtual engine, the modelled time that the committed events would take on one CPU. */
    double sequential_seconds;
    double time_share[ACTIVITIES];
    uint64_t digest;
    uint64_t doubtful_digest; /* The digest of the bytes that may be padding. */
    uint64_t heap_digest;
    bool has_doubtful_bytes;
    bool has_own_end; /* The model has replaced --end with `own_end`. */
    double own_end;
    bool stopped;         /* The model ended the run with kw_stop. */
    bool states_lost;     /* The run stopped with some LPs beyond its committed time. */
    bool reached_stop_at; /* The run ended at --stop-at. The status is then KW_TIME_LIMIT. */
    bool reached_end;     /* Something was sent for the end time or later, and was not cancelled. */
    kw_error warnings[MAX_WARNINGS];
    uint32_t warning_count;
    /* A failure that the model's `finish` reported. It reaches `status` only in outcome_settle,
     * because --verify compares the status before then. */
    kw_error finish_failure;
    /* The messages from fail_for_output, which also reach `status` only in outcome_settle. */
    kw_error lost_outputs[MAX_LOST_OUTPUTS];
    uint32_t lost_output_count;

    bool pooled;  /* The pool has rules of its own, so `counters.recalls` is valid. */
    bool tracked; /* Locality was tracked, so the next two fields are valid. */
    double pages_per_pe, away_share;
    bool paged; /* The virtual machine models pages, so `page_misses` is valid. */
    uint64_t page_misses;

    kw_field *model_results; /* The model's own results. Their names have no prefix yet. */
    size_t model_result_count;
};

/* Returns the events committed since time 0, including those before a restored checkpoint. */
static inline uint64_t outcome_committed(const struct outcome *outcome)
{
    return outcome->restored_events + outcome->counters.committed;
}

void outcome_release(struct outcome *outcome);

void fail(struct outcome *outcome, kw_status status, const char *format, ...) KW_PRINTF(3);

/* Adds a warning to the outcome, unless it already has the same one. */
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

/* Fails the run because the system refused memory for something other than buffers. No results can
 * then be trusted. */
void fail_for_tables(struct outcome *outcome);

/* Records that the run was told to stop at `time`. `status` is KW_INTERRUPTED or KW_TIME_LIMIT. */
void fail_on_request(struct outcome *outcome, kw_status status, double time);
