/* Turns a crash in `event`, or an endless loop there, into a model error.
 *
 * An engine sets a landing place once for each batch of events. A signal handler that finds its
 * thread inside `event` jumps there, and the engine goes on as after kw_fail. So an event pays only
 * for noting that it has returned.
 *
 * A timer of the thread's own CPU time finds the loops. Nothing can tell whether a speculative
 * event is doomed while it holds its thread, so one that takes far longer than any before is put
 * off until it is the GVT event. That one is interrupted only if the run is to stop. */
#pragma once

#include "kernel/model/context.h"
#include <fenv.h>
#include <signal.h>
#include <time.h>

enum fault {
    FAULT_ADDRESS,
    FAULT_STACK,
    FAULT_ARITHMETIC,
    FAULT_INSTRUCTION,
    FAULT_ABORT,
    FAULT_SLOW, /* speculative, and perhaps looping */
    FAULT_STUCK /* real, and still running long after the run was to stop */
};

/* It is called from a signal handler, but never inside the C library or the kernel. */
typedef bool stop_query(void *user);

/* One thread's. */
struct guard {
    jmp_buf landing;
    struct context *context; /* of the batch that is running, or ran last */
    const struct key *gvt;   /* NULL where every event is real */
    stop_query *must_stop;
    void *user;

    enum fault fault;
    uint32_t quick_lps; /* the context's, while that is kept at 0; else 0 */
    struct context *slowed;
    uint32_t ticks;                  /* of the timer, in the running event */
    uint32_t patience;               /* in ticks */
    uint32_t stop_tick;              /* of the running event, when a stop was first seen; or 0 */
    uint32_t patience_before, grace; /* likewise; the first is from before the running event */
    bool open, timed;
    sigset_t former_mask;
    struct guard *outer;
    timer_t timer;
    stack_t stack, former_stack;
    const char *stack_end; /* of the thread's own; NULL if that is not known */
    fenv_t arithmetic;     /* the rounding and traps, which a signal handler starts without */
};

/* Both are for the thread to be guarded, and do nothing unless the plan asks. The signals' handlers
 * are replaced for as long as any guard is open. */
void guard_open(struct guard *guard, const struct plan *plan, stop_query *must_stop, void *user);
void guard_close(struct guard *guard);

/* Before setjmp(guard->landing). */
static inline void guard_aim(struct guard *guard, struct context *context, const struct key *gvt)
{
    guard->context = context;
    guard->gvt = gvt;
    context->stack_end = guard->stack_end;
}

/* After landing: leaves the context as if the handler had called kw_fail and returned. */
void guard_recover(struct guard *guard);

/* For a context's `guard`. */
static inline struct guard *guard_if_open(struct guard *guard)
{
    return guard->open ? guard : NULL;
}
