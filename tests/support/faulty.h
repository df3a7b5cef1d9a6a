/* A model that crashes or loops in one event, in speculation unless it is given --real. */
#pragma once

#include "tests/support/process.h"

#if defined(__SANITIZE_THREAD__)
#define UNDER_TSAN true
#elif defined(__has_feature)
#define UNDER_TSAN __has_feature(thread_sanitizer)
#else
#define UNDER_TSAN false
#endif

#if defined(__SANITIZE_ADDRESS__)
#define UNDER_ASAN true
#elif defined(__has_feature)
#define UNDER_ASAN __has_feature(address_sanitizer)
#else
#define UNDER_ASAN false
#endif

enum how {
    NULL_READ,
    WILD_READ,
    WILD_PAYLOAD,
    WILD_TIMER,
    WILD_MESSAGE,
    DIVISION,
    TRAP,
    ASSERTION,
    GSL,
    OVERFLOW,
    OVERFLOW_IN_CALLS,
    CRASHES,
    LOOP = CRASHES,
    LOOP_SENDING,
    LOOP_IN_HEAP,
    LOOP_MARKING,
    LOOPS_END,
    SLOW = LOOPS_END,
    HARMLESS,
    IN_INIT,
    IN_COMMIT,
    IN_FINISH,
    RUNAWAY_LOOP, /* From here on, the fault may do damage, or the event never ends. */
    RUNAWAY_IN_STATE,
    GARBAGE_POINTER,
    OVERRUN_BLOCK,
    UNDERRUN_STATE,
    OVERRUN_AND_LOOP,
    CRASH_IN_LOCK,
    DEADLOCK,
    LOOP_IN_LIBRARY
};

extern const kw_model faulty_model;
extern const char *const each_engine[];
extern const char *faulty_program; /* the test's own, which with arguments runs the model */

int faulty_main(int argc, char **argv);
void skip_if_signals_are_deferred(void);

/* Returns once the child is inside the event at time 2, and that is real. */
void start_stuck(struct process *child, const char *more);
void start_stuck_by(struct process *child, enum how how, const char *more);
void end_stuck(struct process *child);
