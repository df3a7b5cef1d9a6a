/* Installs the process's signal handlers for crashes and for the timers that find endless loops,
 * and interprets the signals. Throughout, `machine` is the ucontext that a signal handler
 * receives. */
#pragma once

#include <signal.h>
#include <stdbool.h>

enum {
    /* The timers use this signal because debuggers pass it on without stopping. */
    TICK_SIGNAL = SIGVTALRM
};

typedef void signal_handler(int number, siginfo_t *info, void *machine);

/* signals_take installs the handlers and unblocks their signals in the calling thread, and
 * signals_give_back undoes that. The calls may nest, across threads too. */
void signals_take(signal_handler *on_crash, signal_handler *on_tick, sigset_t *former_mask);
void signals_give_back(const sigset_t *former_mask);

/* Passes a signal to the program's former handler, or takes the signal's former action. */
void signals_pass_on(int number, siginfo_t *info, void *machine);

/* Restores the signal mask. Call it before leaving a signal handler by longjmp, which would
 * otherwise leave the signal blocked. */
void signal_restore_mask(const void *machine);

/* Whether the thread's own code caused the signal, and not a `kill` from outside. */
bool signal_is_own(int number, const siginfo_t *info);
/* Whether the fault is a stack overflow. `stack_end` is the first byte beyond the thread's stack,
 * or NULL if that is not known. */
bool signal_is_overflow(const siginfo_t *info, const void *machine, const void *stack_end);
bool signal_is_null_access(int number, const siginfo_t *info);
/* Whether the signal arrived inside a system library, which may hold a lock of its own. It is
 * always false in a fully static program, where library code cannot be told apart. */
bool signal_is_in_c_library(const void *machine);

/* Whether the file at this path is a part of the C library, the loader or a sanitizer. */
bool is_system_library(const char *path);
