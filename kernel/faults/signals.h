/* The process's handlers for crashes and for the guards' timers, and what a signal tells. */
#pragma once

#include <signal.h>
#include <stdbool.h>

enum {
    TICK_SIGNAL = SIGVTALRM /* which debuggers pass on in silence */
};

typedef void signal_handler(int number, siginfo_t *info, void *machine);

/* These nest, across threads too. The calling thread is made to accept the signals. */
void signals_take(signal_handler *on_crash, signal_handler *on_tick, sigset_t *former_mask);
void signals_give_back(const sigset_t *former_mask);

/* Does what would have been done with the signal. */
void signals_pass_on(int number, siginfo_t *info, void *machine);

/* Before a handler leaves by longjmp, which would keep signals blocked. */
void signal_restore_mask(const void *machine);

/* Whether the thread's own code caused it, and not a `kill`. */
bool signal_is_own(int number, const siginfo_t *info);
/* `stack_end` is the first byte beyond the thread's stack, or NULL if that is not known. */
bool signal_is_overflow(const siginfo_t *info, const void *machine, const void *stack_end);
bool signal_is_null_access(int number, const siginfo_t *info);
/* Where a lock may be held. False in a fully static program, which hides that. */
bool signal_is_in_c_library(const void *machine);

/* Whether the file at this path is a part of the C library, the loader or a sanitizer. */
bool is_system_library(const char *path);
