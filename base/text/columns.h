/* The one table of result fields and trace columns. The kernel, the summary and analysis/ all look
 * here for a column's name, its unit, and whether high or low is better. Options have tables of
 * their own. */
#pragma once

enum better {
    BETTER_NEITHER, /* Neither is better. Knees and rankings then treat the highest as best. */
    BETTER_HIGHER,
    BETTER_LOWER,
    /* A ranking puts the lowest value first, but a knee is still sought where the curve rises.
     * That suits amounts of memory, which grow with the limit. */
    BETTER_LOWER_IF_RANKED
};

enum column_trait {
    IN_RESULT = 1 << 0,
    IN_TRACE = 1 << 1,
    IS_TEXT = 1 << 2, /* The values are words, so they cannot be plotted. */
    IS_SIZE = 1 << 3, /* The values are bytes, which analysis/ shows in KiB, MiB and so on. */
    /* The value depends on wall-clock time, so it is wrong if the process was suspended. */
    IS_TIMED = 1 << 4,
    /* The value may differ when the same run is repeated on the virtual engine. */
    IS_INCIDENTAL = 1 << 5,
    /* The entry applies only in a trace. Elsewhere the same name may be an option's. */
    IS_TRACE_TERM = 1 << 6
};

/* Each row gives NAME for the constant COLUMN_NAME, and then the members of `struct column_info`.
 * The order of the rows does not matter: kernel/api/findings.c and kernel/observe/trace.c order the
 * output. */
#define EACH_COLUMN(X)                                                                             \
    X(FORMAT, "format", NULL, "", NEITHER, IN_RESULT)                                              \
    X(VERSION, "version", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                  \
    X(HOST, "host", NULL, "", NEITHER, IN_RESULT | IS_TEXT | IS_INCIDENTAL)                        \
    X(WORKLOAD, "workload", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                \
    X(STATUS, "status", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                    \
    X(MESSAGE, "message", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                  \
    X(WARNING, "warning", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                  \
    X(STOPPED_BY, "stopped_by", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                            \
    X(COMMITTED_TIME, "committed_time", NULL, "virtual time", NEITHER, IN_RESULT)                  \
    X(LAST_EVENT_TIME, "last_event_time", NULL, "virtual time", NEITHER, IN_RESULT)                \
    X(COMMITTED_EVENTS, "committed_events", "Committed", "events", HIGHER, IN_RESULT | IN_TRACE)   \
    X(PROCESSED_EVENTS, "processed_events", "Processed", "events", LOWER, IN_RESULT)               \
    X(ROLLED_BACK_EVENTS, "rolled_back_events", "Rolled back", "events", LOWER, IN_RESULT)         \
    X(RETRIED_EVENTS, "retried_events", "Retried", "events", LOWER, IN_RESULT)                     \
    X(PUT_OFF_EVENTS, "put_off_events", NULL, "events", LOWER, IN_RESULT)                          \
    X(COASTED_EVENTS, "coasted_events", NULL, "events", LOWER, IN_RESULT)                          \
    X(ROLLBACKS, "rollbacks", "Rollbacks", "per run", LOWER, IN_RESULT)                            \
    X(LATE_SENDS, "late_sends", NULL, "per run", LOWER, IN_RESULT)                                 \
    X(EFFICIENCY, "efficiency", "Efficiency", "committed / processed", HIGHER,                     \
      IN_RESULT | IN_TRACE)                                                                        \
    X(MODELLED, "modelled", NULL, "", NEITHER, IN_RESULT | IN_TRACE | IS_TEXT)                     \
    X(ELAPSED_SECONDS, "elapsed_seconds", "Execution time", "s", LOWER, IN_RESULT | IS_TIMED)      \
    X(EVENT_RATE, "event_rate", "Event rate", "committed events/s", HIGHER,                        \
      IN_RESULT | IN_TRACE | IS_TIMED)                                                             \
    X(SPEEDUP, "speedup", "Speedup", "× sequential", HIGHER, IN_RESULT | IS_TIMED)                 \
    X(REAL_SECONDS, "real_seconds", "Real time", "s", LOWER, IN_RESULT | IS_TIMED | IS_INCIDENTAL) \
    X(SEQUENTIAL_BUFFERS, "sequential_buffers", "Sequential memory need", "buffers",               \
      LOWER_IF_RANKED, IN_RESULT)                                                                  \
    X(MEMORY_LIMIT, "memory_limit", "Memory limit", "buffers", LOWER_IF_RANKED, IN_RESULT)         \
    X(PEAK_BUFFERS, "peak_buffers", "Peak memory in use", "buffers", LOWER_IF_RANKED, IN_RESULT)   \
    X(MEAN_BUFFERS, "mean_buffers", "Mean memory in use", "buffers", LOWER_IF_RANKED, IN_RESULT)   \
    X(BUFFER_BYTES, "buffer_bytes", "Buffer size", "bytes", LOWER_IF_RANKED, IN_RESULT)            \
    X(PEAK_BYTES, "peak_bytes", "Peak memory in use", "bytes", LOWER_IF_RANKED, IN_RESULT)         \
    X(MEAN_BYTES, "mean_bytes", "Mean memory in use", "bytes", LOWER_IF_RANKED, IN_RESULT)         \
    X(GVT_ROUNDS, "gvt_rounds", "GVT computations", "per run", LOWER, IN_RESULT)                   \
    X(CANCELBACKS, "cancelbacks", "Reclamations", "calls", LOWER, IN_RESULT | IN_TRACE)            \
    X(SALVAGED_EVENTS, "salvaged_events", "Reclaimed", "events", LOWER, IN_RESULT)                 \
    X(REGENERATED_EVENTS, "regenerated_events", "Regenerated", "events", LOWER, IN_RESULT)         \
    X(RECALLS, "recalls", NULL, "per run", LOWER, IN_RESULT)                                       \
    X(PRUNED_STATES, "pruned_states", NULL, "states", NEITHER, IN_RESULT)                          \
    X(TIME_EVENT, "time_event", "Computing events", "share of PE time", HIGHER,                    \
      IN_RESULT | IS_TIMED)                                                                        \
    X(TIME_MEMORY, "time_memory", "Memory management", "share of PE time", LOWER,                  \
      IN_RESULT | IN_TRACE | IS_TIMED)                                                             \
    X(TIME_WAIT, "time_wait", "Waiting", "share of PE time", LOWER,                                \
      IN_RESULT | IN_TRACE | IS_TIMED)                                                             \
    X(TIME_TIMEWARP, "time_timewarp", "Other Time Warp work", "share of PE time", LOWER,           \
      IN_RESULT | IS_TIMED)                                                                        \
    X(TIME_IDLE, "time_idle", "Idle", "share of PE time", LOWER, IN_RESULT | IN_TRACE | IS_TIMED)  \
    X(LOCK_WAITS, "lock_waits", NULL, "per run", LOWER, IN_RESULT)                                 \
    X(PAGE_FAULTS, "page_faults", NULL, "per run", LOWER, IN_RESULT)                               \
    X(CACHE_MISSES, "cache_misses", NULL, "per run", LOWER, IN_RESULT)                             \
    X(TLB_MISSES, "tlb_misses", NULL, "per run", LOWER, IN_RESULT)                                 \
    X(PAGES_PER_PE, "pages_per_pe", NULL, "pages", NEITHER, IN_RESULT)                             \
    X(AWAY_SHARE, "away_share", NULL, "fraction", NEITHER, IN_RESULT)                              \
    X(PAGE_MISSES, "page_misses", NULL, "per run", LOWER, IN_RESULT)                               \
    X(DIGEST, "digest", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                    \
    X(VERIFIED, "verified", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                                \
    X(HANDLER_CALLS, "handler_calls", "Handler calls", "per run", LOWER, IN_RESULT)                \
    X(SEQUENTIAL_BYTES, "sequential_bytes", "Sequential memory need", "bytes", LOWER_IF_RANKED,    \
      IN_RESULT | IS_SIZE)                                                                         \
    X(MEMORY_LIMIT_BYTES, "memory_limit_bytes", "Memory limit", "bytes", LOWER_IF_RANKED,          \
      IN_RESULT | IS_SIZE)                                                                         \
    X(RESIDENT_BYTES, "resident_bytes", "Peak resident size", "bytes", LOWER_IF_RANKED,            \
      IN_RESULT | IS_SIZE | IS_INCIDENTAL)                                                         \
    X(PES_IN_USE, "pes_in_use", NULL, "PEs", NEITHER, IN_RESULT)                                   \
    X(LPS_MOVED, "lps_moved", NULL, "LPs", NEITHER, IN_RESULT | IN_TRACE)                          \
    X(HELD_BACK_BY, "held_back_by", NULL, "", NEITHER, IN_RESULT | IS_TEXT)                        \
    X(HELD_BACK_SHARE, "held_back_share", NULL, "share of PE time", NEITHER, IN_RESULT)            \
    X(RESTORED_EVENTS, "restored_events", NULL, "events", NEITHER, IN_RESULT)                      \
    X(CHECKPOINTS, "checkpoints", NULL, "per run", NEITHER, IN_RESULT)                             \
    X(CHECKPOINT_TIME, "checkpoint_time", NULL, "virtual time", NEITHER, IN_RESULT)                \
    X(CPU, "cpu", NULL, "", NEITHER, IN_RESULT | IS_TEXT | IS_INCIDENTAL)                          \
    X(SAFE_EVENTS, "safe_events", "Safe", "events", NEITHER, IN_RESULT)                            \
    X(SECONDS, "seconds", "Time", "s", LOWER, IN_TRACE)                                            \
    X(GVT, "gvt", "GVT", "virtual time", NEITHER, IN_TRACE | IS_TRACE_TERM)                        \
    X(PRESENT, "present", "Present events", "buffers", LOWER_IF_RANKED, IN_TRACE)                  \
    X(LIMIT, "limit", "Limit", "buffers", LOWER_IF_RANKED, IN_TRACE)                               \
    X(HEADROOM, "headroom", "Headroom", "buffers", LOWER_IF_RANKED, IN_TRACE)                      \
    X(SALVAGE, "salvage", "Salvage", "events per reclamation", NEITHER, IN_TRACE)                  \
    X(BUFFERS, "buffers", "Memory", "buffers", LOWER_IF_RANKED, IN_TRACE)                          \
    X(ROLLBACK_SHARE, "rollback_share", "Rolled back", "share of events", LOWER_IF_RANKED,         \
      IN_TRACE)                                                                                    \
    X(REGENERATION_SHARE, "regeneration_share", "Regenerated", "share of reclaimed",               \
      LOWER_IF_RANKED, IN_TRACE)                                                                   \
    X(TIME_COORDINATING, "time_coordinating", "Coordinating", "share of PE time", LOWER_IF_RANKED, \
      IN_TRACE)                                                                                    \
    X(PRESSURE, "pressure", "Pressure", "share of PE time", NEITHER, IN_TRACE | IS_TRACE_TERM)     \
    X(TOLERANCE, "tolerance", "Tolerance", "share of PE time", NEITHER, IN_TRACE | IS_TRACE_TERM)  \
    X(DECISION, "decision", NULL, "", NEITHER, IN_TRACE | IS_TEXT)                                 \
    X(BYTES, "bytes", "Memory", "bytes", LOWER_IF_RANKED, IN_TRACE | IS_SIZE)                      \
    X(LIMIT_BYTES, "limit_bytes", "Limit", "bytes", LOWER_IF_RANKED, IN_TRACE | IS_SIZE)           \
    X(WINDOW, "window", "Window", "virtual time", NEITHER, IN_TRACE | IS_TRACE_TERM)               \
    X(TIME_RESTRAINED, "time_restrained", "Restrained", "share of PE time", NEITHER,               \
      IN_TRACE | IS_TRACE_TERM)                                                                    \
    X(PES, "pes", "Processors", "PEs", NEITHER, IN_TRACE)

#define COLUMN_CONSTANT(id, ...) COLUMN_##id,
enum column_id {
    EACH_COLUMN(COLUMN_CONSTANT) COLUMN_COUNT
};
#undef COLUMN_CONSTANT

struct column_info {
    const char *name;
    const char *title; /* The words on an axis. If this is NULL, the axis shows only the name. */
    const char *unit;  /* The unit is empty for a text or a plain number. */
    enum better better;
    unsigned traits; /* A set of `enum column_trait` bits. */
};

extern const struct column_info column_table[COLUMN_COUNT];

static inline const char *column_name(enum column_id column)
{
    return column_table[column].name;
}
