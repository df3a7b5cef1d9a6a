/* Turns a crash, an endless loop or a C++ exception in `event` into a model error.
 *
 * An engine runs each batch of events through guard_call. When a handler cannot return, control
 * jumps back there, and the engine goes on as after kw_fail. So an event pays only for noting that
 * it has returned. The engine may forget such a fault only if the guard finds it harmless.
 *
 * A timer of the thread's own CPU time finds the loops. A PE cannot learn that a speculative event
 * will be rolled back while that event holds its thread. So an event that takes far longer than any
 * before is put off until it is the GVT event, unless it may hold a lock. A timer of real time
 * finds an event that is blocked. A blocked event, or a *real* one (which is not speculative), is
 * interrupted only if the run is to stop. */
#pragma once

#include "kernel/faults/exceptions.h"
#include "kernel/model/context.h"
#include <fenv.h>
#include <signal.h>
#include <time.h>

enum fault {
    FAULT_NULL,
    FAULT_WILD, /* The event used an invalid address that is not near NULL. */
    FAULT_STACK,
    FAULT_ARITHMETIC,
    FAULT_INSTRUCTION,
    FAULT_ABORT,
    FAULT_EXCEPTION,
    FAULT_SLOW, /* The event is speculative, and may be in an endless loop. */
    FAULT_STUCK /* The event was still running long after the run was told to stop. */
};

/* Says whether the run has been told to stop. It is called from a signal handler. */
typedef bool stop_query(void *user);

/* What the timers have seen of the event that is running. Times are in ticks of the CPU timer. */
struct slow_event {
    uint32_t ticks;   /* The CPU time that the event has used. */
    uint32_t blocked; /* The real time in which the thread used almost no CPU time. */
    /* The last search found that the event may hold a lock. No new search is made before this
     * tick. */
    uint32_t next_search;
    uint32_t last_asked; /* The event's age when `must_stop` was last called. */
    /* The event's age at which it is interrupted as stuck, or 0 until the run is told to stop. */
    uint32_t stop_by;
    uint32_t grace; /* The time that the event may still take after a request to stop. */
};

/* The state for containing faults. Each thread that runs events has its own guard. */
struct guard {
    jmp_buf landing;
    struct context *context; /* The context of the batch that is running, or that ran last. */
    const struct key *gvt;   /* The GVT that the PE knows; NULL if no event is speculative. */
    stop_query *must_stop;
    void *user;

    enum fault fault;
    bool in_lock;       /* The event that was interrupted may have held a lock. */
    bool stack_overrun; /* The event wrote over the kernel's frames on the stack. */
    struct _Unwind_Exception *exception;

    struct slow_event slow;
    /* A speculative event is interrupted after this many ticks of the CPU timer. */
    uint32_t patience;
    uint64_t cpu_then; /* The thread's CPU time at the last real-time tick, in nanoseconds. */

    bool handles_signals, has_cpu_timer, has_real_timer;
    sigset_t former_mask;
    struct guard *outer;
    timer_t cpu_timer, real_timer;
    stack_t stack, former_stack;
    const char *stack_end; /* The first byte beyond the thread's own stack; NULL if unknown. */
    /* The floating-point rounding mode and traps. A signal resets them, so recovery restores
     * them. */
    fenv_t arithmetic;
};

/* The thread to be guarded calls guard_open and guard_close itself. Exceptions are always caught.
 * Signals are handled only if the plan asks, and the program's own handlers are then replaced for
 * as long as any guard is open. */
void guard_open(struct guard *guard, const struct plan *plan, stop_query *must_stop, void *user);
void guard_close(struct guard *guard);

/* Calls `run_events` under the context's guard. Returns false if an event's handler did not return;
 * the caller must then call guard_recover. `gvt` is NULL if no event is speculative. */
bool guard_call(struct context *context, const struct key *gvt, void (*run_events)(void *),
                void *argument);

/* Leaves the context as if the faulty handler had called kw_fail and returned. Returns NULL if the
 * event can safely be undone. Otherwise it returns the reason why not, and the run must end. */
const char *guard_recover(struct guard *guard);
