/* This header gives ROSS's interface for models, running on Kneewarp. The model sees a single MPI
 * rank, and no MPI library is needed. */
#ifndef KNEEWARP_ROSS_H
#define KNEEWARP_ROSS_H

/* Models rely on <ross.h> to include these headers. */
#include <assert.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/types.h>
#include <time.h>
#include <unistd.h>

#include "mpi.h"
#include "ross-missing.h"
#include "ross-options.h"
#include "ross-random.h"
#include "ross-types.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ROSS_VERSION "Kneewarp"
#define ROSS_MAX(a, b) ((a) > (b) ? (a) : (b))
#define ROSS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define TW_LOC __FILE__, __LINE__
#ifndef NORETURN
#define NORETURN __attribute__((noreturn))
#endif

/* ---- The run ---- */

extern tw_synch g_tw_synchronization_protocol;
extern double g_tw_ts_end;
extern unsigned g_tw_sim_started;

void tw_init(int *argc, char ***argv);
void tw_run(void);
void tw_end(void);

/* ---- The one rank ---- */

extern tw_peid g_tw_mynode, g_tw_masternode, g_tw_npe;
extern tw_pe *g_tw_pe;

void tw_pe_settype(const tw_petype *type);
unsigned tw_nnodes(void);
int tw_ismaster(void);
tw_pe *tw_getpe(tw_peid id);
tw_pe *tw_pe_next(const tw_pe *last);
void tw_comm_set(MPI_Comm comm);
void tw_net_barrier(void);
void tw_net_abort(void);

/* ---- LPs, their types and their mapping ---- */

extern tw_lpid g_tw_nlp, g_tw_total_lps, g_tw_lp_offset;
extern tw_kpid g_tw_nkp;
extern tw_lp **g_tw_lp;
extern tw_kp **g_tw_kp;
extern size_t g_tw_msg_sz;
extern tw_lptype *g_tw_lp_types;
extern tw_typemap_f g_tw_lp_typemap;
extern tw_lp_map g_tw_mapping;
extern map_custom_f g_tw_custom_initial_mapping;
extern map_local_f g_tw_custom_lp_global_to_local_map;

void tw_define_lps(tw_lpid count, size_t message_size);
void tw_lp_settype(tw_lpid id, tw_lptype *type);
void tw_lp_setup_types(void);
tw_lpid map_onetype(tw_lpid gid);
void tw_lp_onkp(tw_lp *lp, tw_kp *kp);
tw_lp *tw_getlp(tw_lpid id);
tw_lp *tw_getlocal_lp(tw_lpid gid);
tw_kp *tw_getkp(tw_kpid id);

/* Older models pass g_tw_pe[0] as the PE, and newer ones g_tw_pe. There is only one PE, so that
 * argument is ignored. */
void kw_ross_place_lp(tw_lpid id, tw_lpid gid);
void kw_ross_place_kp(tw_kpid id);
#define tw_lp_onpe(id, pe, gid) ((void)(pe), kw_ross_place_lp(id, gid))
#define tw_kp_onpe(id, pe) ((void)(pe), kw_ross_place_kp(id))

static inline void *tw_getstate(const tw_lp *lp)
{
    return lp->cur_state;
}

/* ---- Events ---- */

static inline tw_stime tw_now(const tw_lp *lp)
{
    return lp->now;
}

tw_event *tw_event_new(tw_lpid gid, tw_stime offset, tw_lp *sender);
/* Among events with the same time, the lower `priority` runs first. Priorities range from 0 to 1,
 * and the default is 1. */
tw_event *tw_event_new_user_prio(tw_lpid gid, tw_stime offset, tw_lp *sender, tw_stime priority);
void tw_event_send(tw_event *event);

static inline void *tw_event_data(tw_event *event)
{
    return event + 1;
}

/* Stops the LP until this event is undone. If the event commits instead, the run fails. */
void tw_lp_suspend(tw_lp *lp, int reverse_this_event, int code);

/* tw_snapshot copies the state, and tw_snapshot_restore puts it back in the reverse handler. */
void tw_snapshot(tw_lp *lp, size_t size);
long tw_snapshot_delta(tw_lp *lp, size_t size);
void tw_snapshot_restore(tw_lp *lp, size_t size);

/* ---- Output, errors, memory and clocks ---- */

/* Prints text when the event commits. */
int tw_output(tw_lp *lp, const char *format, ...);
void tw_printf(const char *file, int line, const char *format, ...);
void tw_warning(const char *file, int line, const char *format, ...);
/* Fails the event with a message. Unlike ROSS's tw_error, this may return in a speculative event,
 * so that the reverse handler has a complete event to undo. */
void tw_error(const char *file, int line, const char *format, ...);

/* Many handlers give up with exit(1). In a speculative event, that is treated as a crash. */
NORETURN void kw_ross_exit(int code);
#ifndef __cplusplus
#define exit(code) kw_ross_exit(code)
#endif

/* Allocates zeroed memory that lasts as long as the process. It must not be freed. */
void *tw_calloc(const char *file, int line, const char *purpose, size_t size, size_t count);

extern unsigned long long g_tw_clock_rate;
tw_clock tw_clock_read(void);
void tw_wall_now(tw_wtime *now);
void tw_wall_sub(tw_wtime *difference, const tw_wtime *later, const tw_wtime *earlier);
double tw_wall_to_double(const tw_wtime *duration);

/* Tells --check-model how to compare the states of one LP type. */
void crv_add_custom_state_checkpoint(const crv_checkpointer *checkpointer);

/* ---- Tuning, which a model may set and read but Kneewarp does not need ---- */

extern double g_tw_lookahead;
extern unsigned g_tw_events_per_pe, g_tw_events_per_pe_extra, g_tw_mblock, g_tw_gvt_interval,
    g_tw_gvt_threshold, g_tw_memory_nqueues, g_tw_buddy_alloc;
extern unsigned long long g_tw_max_opt_lookahead;

/* ---- Instrumentation, which stays off since the flags that turn it on are refused ---- */

extern st_model_types *g_st_model_types;
extern int g_st_ev_trace, g_st_model_stats, g_st_engine_stats, g_st_use_analysis_lps;
#define st_model_settype(id, type) ((void)(id), (void)(type))

#ifdef __cplusplus
}
#endif

#endif
