#include "kernel/faults/guard.h"

#include "base/os/os.h"
#include "kernel/faults/signals.h"
#include "kernel/heap/calls.h"
#include "kernel/saving/saver.h"
#include <pthread.h>
#include <unistd.h>

enum {
    TICK_NS = 25000000,
    FIRST_PATIENCE = 4,   /* ticks; few honest events take a tenth of a second */
    PATIENCE_FACTOR = 4,  /* times the longest real event so far */
    STOP_GRACE = 80,      /* ticks; a slow event that ends in time leaves whole results */
    STACK_BYTES = 1 << 18 /* for the handler; only the pages that it touches take memory */
};

/* The loader must not be asked for its address inside a signal handler. */
static _Thread_local struct guard *current __attribute__((tls_model("initial-exec")));

static struct guard *guard_in_event(void)
{
    struct guard *guard = current;
    return guard && guard->context && !guard->context->effects.outside ? guard : NULL;
}

static void land(struct guard *guard, enum fault fault, const void *machine)
{
    guard->context->effects.outside = true;
    guard->fault = fault;
    signal_restore_mask(machine);
    longjmp(guard->landing, 1);
}

static enum fault fault_of(int number, const siginfo_t *info, const void *machine)
{
    if (number == SIGABRT)
        return FAULT_ABORT;
    if (number == SIGFPE)
        return FAULT_ARITHMETIC;
    if (number == SIGILL)
        return FAULT_INSTRUCTION;
    return signal_is_overflow(info, machine) ? FAULT_STACK : FAULT_ADDRESS;
}

/* In the kernel's calls, a model's bad pointer is met only where that is harmless. A stack can run
 * out anywhere. */
static void on_crash(int number, siginfo_t *info, void *machine)
{
    struct guard *guard = guard_in_event();
    const enum fault fault = fault_of(number, info, machine);
    if (guard && signal_is_own(number, info) &&
        !(fault == FAULT_STACK && guard->context->effects.shields))
        land(guard, fault, machine);
    signals_pass_on(number, info, machine);
}

/* The quick way to send has no shield, so it is closed a tick before any interruption. */
static void close_quick_sends(struct guard *guard)
{
    guard->slowed = guard->context;
    guard->quick_lps = guard->context->world.quick_lps;
    guard->context->world.quick_lps = 0;
}

static void open_quick_sends(struct guard *guard)
{
    if (guard->slowed)
        guard->slowed->world.quick_lps = guard->quick_lps;
    guard->slowed = NULL;
}

static bool is_stuck(struct guard *guard, uint32_t ticks)
{
    if (guard->stop_tick == 0 && guard->must_stop(guard->user)) {
        guard->stop_tick = ticks;
        guard->grace = MAX(STOP_GRACE, guard->patience_before);
    }
    return guard->stop_tick && ticks - guard->stop_tick >= guard->grace;
}

static uint32_t count_tick(struct guard *guard)
{
    guard->ticks = guard->context->effects.ticked ? guard->ticks + 1 : 1;
    guard->context->effects.ticked = true;
    return guard->ticks;
}

static void on_tick(int number, siginfo_t *info, void *machine)
{
    struct guard *guard = current;
    if (!guard || info->si_code != SI_TIMER || info->si_value.sival_ptr != guard) {
        signals_pass_on(number, info, machine);
        return;
    }
    const uint32_t ticks = guard_in_event() ? count_tick(guard) : 0;
    if (ticks <= 1) {
        open_quick_sends(guard);
        guard->stop_tick = 0;
        guard->patience_before = guard->patience;
        return;
    }
    const struct context *context = guard->context;
    if (!guard->slowed) {
        close_quick_sends(guard);
        return;
    }
    const bool real = !guard->gvt || key_equal(&context->event->key, guard->gvt);
    if (real)
        guard->patience = MAX(guard->patience, PATIENCE_FACTOR * ticks);
    if (context->effects.shields || signal_is_in_c_library(machine))
        return;
    /* A reverse handler could not undo half an event. */
    if (!real && ticks >= guard->patience &&
        lp_type(&context->world, context->lp)->saver != &reverse_saver)
        land(guard, FAULT_SLOW, machine);
    if (ticks >= FIRST_PATIENCE && is_stuck(guard, ticks))
        land(guard, FAULT_STUCK, machine);
}

/* With no timer, crashes are still contained. */
static void start_timer(struct guard *guard)
{
    struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID,
                             .sigev_signo = TICK_SIGNAL,
                             .sigev_value.sival_ptr = guard};
    event._sigev_un._tid = gettid();
    const struct itimerspec period = {{.tv_nsec = TICK_NS}, {.tv_nsec = TICK_NS}};
    guard->timed = timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &guard->timer) == 0;
    if (guard->timed)
        timer_settime(guard->timer, 0, &period, NULL);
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
                            .open = plan->contains_faults};
    if (!guard->open)
        return;
    guard->stack = (stack_t){.ss_sp = os_reserve(STACK_BYTES), .ss_size = STACK_BYTES};
    if (guard->stack.ss_sp)
        sigaltstack(&guard->stack, &guard->former_stack);
    guard->stack_end = find_stack_end();
    (void)fegetenv(&guard->arithmetic);
    guard->outer = current;
    current = guard;
    signals_take(on_crash, on_tick, &guard->former_mask);
    start_timer(guard);
}

void guard_close(struct guard *guard)
{
    if (!guard->open)
        return;
    if (guard->timed)
        timer_delete(guard->timer);
    open_quick_sends(guard);
    signals_give_back(&guard->former_mask);
    current = guard->outer;
    if (guard->stack.ss_sp)
        sigaltstack(&guard->former_stack, NULL);
    os_unmap(guard->stack.ss_sp, STACK_BYTES);
    guard->open = false;
}

void guard_recover(struct guard *guard)
{
    static const char *const causes[] = {
        [FAULT_ADDRESS] = "crashed on a null or wild pointer",
        [FAULT_STACK] = "overflowed its stack",
        [FAULT_ARITHMETIC] = "crashed on a division by zero, or another arithmetic fault",
        [FAULT_INSTRUCTION] = "crashed on an illegal instruction or a trap",
        [FAULT_ABORT] = "aborted, as by a failed assert or a GSL error; any message is above",
        [FAULT_SLOW] = "was interrupted, having run for too long in speculation",
        [FAULT_STUCK] =
            "is stuck in its event, which was still running long after the run was told to stop"};
    struct context *context = guard->context;
    (void)fesetenv(&guard->arithmetic);
    open_quick_sends(guard);
    kw_fail(&context->visible, "%s", causes[guard->fault]);
    if (context->world.heaps.base)
        heap_end_call(context);
}
