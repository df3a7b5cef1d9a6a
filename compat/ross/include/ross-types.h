/* The types of <ross.h>. A struct has only the fields that mean the same here as in ROSS. */
#ifndef KNEEWARP_ROSS_TYPES_H
#define KNEEWARP_ROSS_TYPES_H

#include <float.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/time.h>

typedef uint64_t tw_lpid, tw_clock;
typedef unsigned long tw_peid, tw_kpid;
typedef unsigned long long tw_stat;
typedef struct timeval tw_wtime;

typedef double tw_stime;
#define TW_STIME_MAX DBL_MAX
#define TW_STIME_CRT(time) (time)
#define TW_STIME_DBL(time) (time)
#define TW_STIME_ADD(a, b) ((a) + (b))
#define TW_STIME_CMP(a, b) (((a) > (b)) - ((a) < (b)))

typedef enum tw_synch_e {
    NO_SYNCH,
    SEQUENTIAL,
    CONSERVATIVE,
    OPTIMISTIC,
    OPTIMISTIC_DEBUG,
    OPTIMISTIC_REALTIME,
    SEQUENTIAL_ROLLBACK_CHECK
} tw_synch;

typedef enum tw_lp_map {
    LINEAR,
    ROUND_ROBIN,
    CUSTOM
} tw_lp_map;

typedef struct tw_lp tw_lp;
typedef struct tw_pe tw_pe;

/* Flags that an event handler sets for its reverse and commit handlers. They are zero when the
 * event begins. */
typedef struct tw_bf {
    unsigned c0 : 1, c1 : 1, c2 : 1, c3 : 1, c4 : 1, c5 : 1, c6 : 1, c7 : 1, c8 : 1, c9 : 1,
        c10 : 1, c11 : 1, c12 : 1, c13 : 1, c14 : 1, c15 : 1, c16 : 1, c17 : 1, c18 : 1, c19 : 1,
        c20 : 1, c21 : 1, c22 : 1, c23 : 1, c24 : 1, c25 : 1, c26 : 1, c27 : 1, c28 : 1, c29 : 1,
        c30 : 1, c31 : 1;
} tw_bf;

typedef void (*init_f)(void *state, tw_lp *lp);
typedef init_f pre_run_f, final_f;
typedef void (*event_f)(void *state, tw_bf *bits, void *message, tw_lp *lp);
typedef event_f revent_f, commit_f;
typedef tw_peid (*map_f)(tw_lpid gid);
typedef tw_lp *(*map_local_f)(tw_lpid gid);
typedef void (*map_custom_f)(void);
typedef tw_lpid (*tw_typemap_f)(tw_lpid gid);

typedef struct tw_lptype {
    init_f init;
    pre_run_f pre_run;
    event_f event;
    revent_f revent;
    commit_f commit;
    final_f final;
    map_f map; /* Kneewarp never calls this function. */
    size_t state_sz;
} tw_lptype;

typedef void (*pe_init_f)(tw_pe *pe);
typedef pe_init_f pe_gvt_f, pe_final_f;

typedef struct tw_petype {
    pe_init_f pre_lp_init, post_lp_init;
    pe_gvt_f gvt; /* Kneewarp never calls this function, and nor does today's ROSS. */
    pe_final_f final;
} tw_petype;

/* A ROSS PE stands for the one MPI rank, not for one of Kneewarp's threads. */
struct tw_pe {
    tw_peid id;
    tw_petype type;
};

/* A KP (kernel process) is ROSS's group of LPs. Here it affects only the time that tw_now gives in
 * `final`. */
typedef struct tw_kp {
    tw_kpid id;
    tw_pe *pe;
    int lp_count;
    tw_stime end_time;
} tw_kp;

struct tw_lp {
    tw_lpid id, gid;
    tw_pe *pe;
    tw_kp *kp;
    void *cur_state;
    tw_lptype *type;
    struct tw_rng_stream *rng;
    tw_stime now;
};

/* An event that a handler has made with tw_event_new. Its message follows it in memory, and both
 * last until the handler ends. */
typedef struct __attribute__((aligned(16))) tw_event {
    tw_stime recv_ts;
    tw_lpid dest_lpid;
    struct tw_event *next_sent;
    int level; /* The kernel's priority level for the event. */
    bool sent;
} tw_event;

typedef void (*save_checkpoint_state_f)(void *into, const void *state);
typedef void (*clean_checkpoint_state_f)(void *saved);
typedef bool (*check_states_f)(void *state, const void *saved);
typedef void (*print_lpstate_f)(FILE *out, const char *prefix, void *state);
typedef print_lpstate_f print_checkpoint_state_f;
typedef void (*print_event_f)(FILE *out, const char *prefix, void *state, void *message);

typedef struct crv_checkpointer {
    tw_lptype *lptype;
    size_t sz_storage;
    save_checkpoint_state_f save_lp;
    clean_checkpoint_state_f clean_lp;
    check_states_f check_lps;
    print_lpstate_f print_lp;
    print_checkpoint_state_f print_checkpoint;
    print_event_f print_event;
} crv_checkpointer;

typedef void (*ev_trace_f)(void *message, tw_lp *lp, char *buffer, int *collect);
typedef void (*model_stat_f)(void *state, tw_lp *lp, char *buffer);
typedef void (*sample_event_f)(void *state, tw_bf *bits, tw_lp *lp, void *sample);
typedef sample_event_f sample_revent_f;

typedef struct st_model_types {
    ev_trace_f ev_trace;
    size_t ev_sz;
    model_stat_f model_stat_fn;
    size_t mstat_sz;
    sample_event_f sample_event_fn;
    sample_revent_f sample_revent_fn;
    size_t sample_struct_sz;
} st_model_types;

#endif
