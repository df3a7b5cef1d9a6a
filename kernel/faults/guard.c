#include "kernel/faults/guard.h"

#include "base/os/os.h"
#include "kernel/faults/damage.h"
#include "kernel/faults/locks.h"
#include "kernel/faults/signals.h"
#include "kernel/model/dispatch.h"
#include "kernel/saving/saver.h"
#include <errno.h>
#include <pthread.h>
#include <unistd.h>

enum {
    TICK_NS = 25000000,
    /* The real-time timer's signal can cut a model's sleep short, so it fires far less often than
     * the CPU timer. */
    TICKS_PER_REAL_TICK = 20,
    /* A thread that used less CPU time than this between two real-time ticks counts as blocked. */
    BLOCKED_NS = 1000000,
    /* At first, a speculative event is interrupted after this many timer ticks (0.1 s). Few correct
     * events take so long. */
    FIRST_PATIENCE = 4,
    /* A speculative event's time limit grows to this multiple of the longest event that was not
     * speculative. */
    PATIENCE_FACTOR = 4,
    /* After a request to stop, a running event gets at least this many timer ticks to return, so
     * that the run can still give full results. */
    STOP_GRACE = 80,
    /* The size of the signal stack. Only the pages that are touched take memory. */
    STACK_BYTES = 1 << 18
};

static const uint64_t stack_canary = UINT64_C(0x6b6e656577617270);

/* This thread's guard. The initial-exec model keeps a signal handler from calling the dynamic
 * loader to find the variable. */
static _Thread_local struct guard *current __attribute__((tls_model("initial-exec")));

static struct guard *guard_in_event(void)
{
    struct guard *guard = current;
    return guard && guard->context && !guard->context->effects.outside ? guard : NULL;
}

/* Abandons the running handler and jumps back to guard_call. `machine` is the signal's ucontext, or
 * NULL outside a signal handler. */
static void abandon_event(struct guard *guard, enum fault fault, const void *machine)
{
    guard->context->effects.outside = true;
    guard->fault = fault;
    if (machine)
        signal_restore_mask(machine);
    longjmp(guard->landing, 1);
}

static bool wants_exception(void)
{
    return guard_in_event() != NULL;
}

static void take_exception(struct _Unwind_Exception *exception)
{
    current->exception = exception;
    abandon_event(current, FAULT_EXCEPTION, NULL);
}

static enum fault fault_of(const struct guard *guard, int number, const siginfo_t *info,
                           const void *machine)
{
    if (number == SIGABRT)
        return FAULT_ABORT;
    if (number == SIGFPE)
        return FAULT_ARITHMETIC;
    if (number == SIGILL || number == SIGTRAP)
        return FAULT_INSTRUCTION;
    if (signal_is_overflow(info, machine, guard->stack_end))
        return FAULT_STACK;
    return signal_is_null_access(number, info) ? FAULT_NULL : FAULT_WILD;
}

/* Handles a crash signal. A crash inside a call to the kernel can be recovered from, because the
 * kernel uses a model's pointers only while its own data is consistent. But a stack overflow can
 * strike anywhere, so it is fatal inside a call that SHIELD marks as not to be interrupted. */
static void on_crash(int number, siginfo_t *info, void *machine)
{
    struct guard *guard = guard_in_event();
    if (guard && signal_is_own(number, info)) {
        const enum fault fault = fault_of(guard, number, info, machine);
        if (fault != FAULT_STACK || !guard->context->effects.shields)
            abandon_event(guard, fault, machine);
    }
    signals_pass_on(number, info, machine);
}

static bool event_may_hold_lock(const struct guard *guard)
{
    const struct world *world = guard->context->world;
    return may_hold_lock(world->params, world->model->params_size);
}

/* Interrupts an event that still runs long after the run was told to stop. Inside the C library the
 * thread may hold one of the library's locks, so both the call of `must_stop` and the interruption
 * are delayed there. The delay is bounded, since the event may never leave the library. */
static void interrupt_if_stuck(struct guard *guard, const void *machine)
{
    struct slow_event *slow = &guard->slow;
    const uint32_t age = slow->ticks + slow->blocked;
    const uint32_t delay = signal_is_in_c_library(machine) ? STOP_GRACE / 2 : 0;
    if (slow->stop_by == 0 && age >= slow->last_asked + delay) {
        slow->last_asked = age;
        slow->stop_by = guard->must_stop(guard->user) ? age + slow->grace : 0;
    }
    if (slow->stop_by && age >= slow->stop_by + delay) {
        guard->in_lock = event_may_hold_lock(guard);
        abandon_event(guard, FAULT_STUCK, machine);
    }
}

static void interrupt_if_slow(struct guard *guard, const void *machine)
{
    struct slow_event *slow = &guard->slow;
    const struct context *context = guard->context;
    /* An event that is undone by a reverse handler is not interrupted for being slow, since that
     * handler could not undo half an event. */
    if (slow->ticks < MAX(guard->patience, slow->next_search) || signal_is_in_c_library(machine) ||
        lp_type(context->world, context->lp)->saver->reverses)
        return;
    if (!event_may_hold_lock(guard))
        abandon_event(guard, FAULT_SLOW, machine);
    /* The event may hold a lock, so it runs on. Searching memory for locks is slow, so each search
     * comes later than the last by a growing gap. */
    slow->next_search = slow->ticks + slow->ticks / 2;
}

static uint64_t thread_cpu_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* Counts a tick of the CPU or real-time timer against the running event. Returns false if it is the
 * first tick to find this event running. */
static bool count_tick(struct guard *guard, bool real_time)
{
    struct effects *effects = &guard->context->effects;
    const bool seen_before = effects->ticked || effects->clocked;
    if (!seen_before)
        guard->slow = (struct slow_event){.grace = MAX(STOP_GRACE, guard->patience)};
    if (real_time) {
        const uint64_t cpu = thread_cpu_nanoseconds();
        if (effects->clocked && cpu - guard->cpu_then < BLOCKED_NS)
            guard->slow.blocked += TICKS_PER_REAL_TICK;
        guard->cpu_then = cpu;
        effects->clocked = true;
    } else {
        guard->slow.ticks++;
        effects->ticked = true;
    }
    return seen_before;
}

static void handle_tick(struct guard *guard, bool real_time, const void *machine)
{
    if (!guard_in_event() || !count_tick(guard, real_time))
        return;
    struct context *context = guard->context;
    /* The fast path of kw_send is not protected against interruption. So it is turned off for this
     * event now, some ticks before the event could be interrupted. */
    context->effects.quick_before = -INFINITY;
    const bool real = !guard->gvt || key_equal(&context->event->key, guard->gvt);
    if (real)
        guard->patience = MAX(guard->patience, PATIENCE_FACTOR * guard->slow.ticks);
    if (context->effects.shields)
        return;
    if (!real)
        interrupt_if_slow(guard, machine);
    if (guard->slow.ticks + guard->slow.blocked >= FIRST_PATIENCE)
        interrupt_if_stuck(guard, machine);
}

static void on_tick(int number, siginfo_t *info, void *machine)
{
    struct guard *guard = current;
    const void *timer = info->si_code == SI_TIMER ? info->si_value.sival_ptr : NULL;
    const int errno_before = errno;
    if (guard && (timer == &guard->cpu_timer || timer == &guard->real_timer))
        handle_tick(guard, timer == &guard->real_timer, machine);
    else
        signals_pass_on(number, info, machine);
    errno = errno_before;
}

/* Starts a periodic timer that signals this thread. If that fails, crashes are still contained, but
 * endless loops may not be. */
static bool start_timer(timer_t *timer, clockid_t clock, long period_ns)
{
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID,
                             .sigev_signo = TICK_SIGNAL,
                             .sigev_value.sival_ptr = timer};
    event._sigev_un._tid = gettid();
    if (timer_create(clock, &event, timer) != 0)
        return false;
    timer_settime(*timer, 0, &(struct itimerspec){{.tv_nsec = period_ns}, {.tv_nsec = period_ns}},
                  NULL);
    return true;
}

static const char *find_stack_end(void)
{
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0)
        return NULL;
    void *lowest;
    size_t size;
    const bool known = pthread_attr_getstack(&attributes, &lowest, &size) == 0;
    pthread_attr_destroy(&attributes);
    return known ? (const char *)lowest - 1 : NULL;
}

void guard_open(struct guard *guard, const struct plan *plan, stop_query *must_stop, void *user)
{
    *guard = (struct guard){.must_stop = must_stop,
                            .user = user,
                            .patience = MAX(guard->patience, FIRST_PATIENCE),
                            .handles_signals = plan->contains_faults,
                            .outer = current};
    current = guard;
    (void)fegetenv(&guard->arithmetic);
    if (!guard->handles_signals)
        return;
    guard->stack = (stack_t){.ss_sp = os_reserve(STACK_BYTES), .ss_size = STACK_BYTES};
    if (guard->stack.ss_sp)
        sigaltstack(&guard->stack, &guard->former_stack);
    guard->stack_end = find_stack_end();
    locks_open();
    signals_take(on_crash, on_tick, &guard->former_mask);
    guard->has_cpu_timer = start_timer(&guard->cpu_timer, CLOCK_THREAD_CPUTIME_ID, TICK_NS);
    guard->has_real_timer =
        start_timer(&guard->real_timer, CLOCK_MONOTONIC, (long)TICKS_PER_REAL_TICK * TICK_NS);
}

void guard_close(struct guard *guard)
{
    if (guard->handles_signals) {
        if (guard->has_cpu_timer)
            timer_delete(guard->cpu_timer);
        if (guard->has_real_timer)
            timer_delete(guard->real_timer);
        signals_give_back(&guard->former_mask);
        locks_close();
        if (guard->stack.ss_sp)
            sigaltstack(&guard->former_stack, NULL);
        os_unmap(guard->stack.ss_sp, STACK_BYTES);
    }
    current = guard->outer;
}

/* The canary is a known value on the stack. An event that runs off the end of a local array
 * overwrites it before reaching the frames that the engine will return to, so the damage can be
 * detected. */
NOINLINE bool guard_call(struct context *context, const struct key *gvt, void (*run_events)(void *),
                         void *argument)
{
    static const struct catcher catcher = {wants_exception, take_exception};
    volatile uint64_t canary = stack_canary;
    struct guard *guard = context->guard;
    guard->context = context;
    guard->gvt = gvt;
    context->stack_end = guard->stack_end;
    if (setjmp(guard->landing) == 0) {
        call_catching(&catcher, run_events, argument);
        return true;
    }
    current->stack_overrun = canary != stack_canary;
    return false;
}

static void describe_fault(struct guard *guard)
{
    static const char *const causes[] = {
        [FAULT_NULL] = "crashed on a null pointer",
        [FAULT_WILD] = "crashed on a wild pointer or an index out of bounds",
        [FAULT_STACK] = "overflowed its stack",
        [FAULT_ARITHMETIC] = "crashed on a division by zero, or another arithmetic fault",
        [FAULT_INSTRUCTION] = "crashed on an illegal instruction or a trap",
        [FAULT_ABORT] = "aborted, as by a failed assert or a GSL error; any message is above",
        [FAULT_SLOW] = "was interrupted, having run for too long in speculation",
        [FAULT_STUCK] =
            "is stuck in its event, which was still running long after the run was told to stop"};
    kw_context *visible = &guard->context->visible;
    if (guard->fault == FAULT_EXCEPTION) {
        kw_error what;
        exception_finish(guard->exception, what.text, sizeof what.text);
        kw_fail(visible, "threw an exception: %s", what.text);
    } else {
        kw_fail(visible, "%s", causes[guard->fault]);
    }
}

/* Returns why the fault may have damaged the run, or NULL if it is harmless. An invalid address far
 * from NULL always counts as harm: a runaway loop ends at such an address, and may have written
 * anywhere on its way. */
static const char *find_harm(const struct guard *guard)
{
    const struct world *world = guard->context->world;
    if (guard->fault == FAULT_EXCEPTION)
        return NULL;
    if (guard->fault == FAULT_WILD)
        return "it may have overwritten other memory first, so no result can be trusted; check the "
               "pointer or index, and call kw_fail";
    if (guard->stack_overrun || lp_was_overrun(world, guard->context->visible.lp))
        return "it had written past the end of an array, so no result can be trusted; check the "
               "index, and call kw_fail";
    if (guard->in_lock || holds_lock(world->params, world->model->params_size))
        return "it held a lock that can now never be released";
    return NULL;
}

const char *guard_recover(struct guard *guard)
{
    struct context *context = guard->context;
    (void)fesetenv(&guard->arithmetic);
    describe_fault(guard);
    const char *harm = find_harm(guard);
    if (!harm)
        dispatch_leave(context);
    return harm;
}
