/* Calls functions in child processes, under a time-out. No child outlives its parent. */
#pragma once

#include <jansson.h>
#include <signal.h>
#include <stdbool.h>

typedef json_t *child_fn(const void *argument);

struct child {
    pid_t pid; /* The process, or 0 if none is running. */
    child_fn *function;
    const void *argument;
    /* The time limit and the time used, in seconds. Time spent suspended does not count. */
    double timeout, ran;
    double seen; /* The time at which `ran` was last updated. */
    /* The child's result. It is in shared memory, so that a full disk cannot lose it. */
    char *answer;
};

enum wait_event {
    WAIT_NOTHING,
    WAIT_STOP,     /* SIGINT, SIGTERM, SIGHUP or SIGXCPU arrived. */
    WAIT_CONTINUED /* The process resumed after a suspension. A SIGCONT alone does not count. */
};

/* children_begin blocks the signals that stop or continue a sweep, and SIGCHLD, so that only
 * children_wait receives them. children_end restores the signal mask. */
void children_begin(sigset_t *before);
void children_end(const sigset_t *before);

/* Waits up to `seconds` for a stop signal or the end of a suspension. It also returns when a child
 * ends. */
enum wait_event children_wait(double seconds);

/* Sleeps for the whole time, even if a child ends. It returns false at once on a stop signal. */
bool children_sleep(double seconds);

/* Calls `function` in a new process. It returns false and sets errno if the process cannot be
 * made. */
bool child_start(struct child *child, child_fn *function, const void *argument, double timeout);

/* Returns NULL while the child runs, and then its function's result. If the child crashed or timed
 * out, the result has only a `status` and a `message`. */
json_t *child_collect(struct child *child);
void child_kill(struct child *child);

/* Call this after WAIT_CONTINUED. It charges the child at most `seconds` for the time since it was
 * last checked, so that the suspension does not use up its time limit. */
void child_resume(struct child *child, double seconds);

/* Whether the row records a time-out under a limit shorter than `timeout`. */
bool child_timed_out_before(const json_t *row, double timeout);

/* Starts one child and waits for its result. It returns NULL if the process cannot be made. */
json_t *child_call(child_fn *function, const void *argument, double timeout);
