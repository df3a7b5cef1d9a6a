/* Calls functions in child processes, under a time-out. No child outlives its parent. */
#pragma once

#include <jansson.h>
#include <signal.h>
#include <stdbool.h>

typedef json_t *child_fn(const void *argument);

struct child {
    pid_t pid; /* 0 while the place is free */
    child_fn *function;
    const void *argument;
    double timeout, ran; /* seconds, without those of a suspension */
    double seen;         /* when `ran` was last brought up to date */
    char *answer;        /* shared with the process, so that a full disk cannot lose it */
};

enum pool_event {
    POOL_NOTHING,
    POOL_STOP,     /* SIGINT, SIGTERM, SIGHUP or SIGXCPU */
    POOL_CONTINUED /* after a suspension; a SIGCONT without one is nothing */
};

/* Between these two, the signals above wait for pool_wait. */
void pool_begin(sigset_t *before);
void pool_end(const sigset_t *before);

/* Returns early when a child ends. */
enum pool_event pool_wait(double seconds);

/* Waits out the whole time. False if told to stop. */
bool pool_rest(double seconds);

/* False, with errno, if the process cannot be made. */
bool child_start(struct child *child, child_fn *function, const void *argument, double timeout);

/* NULL while it runs. Then what the function returned, or a `status` of crashed or timeout and a
 * `message`. */
json_t *child_collect(struct child *child);
void child_kill(struct child *child);

/* After POOL_CONTINUED: at most `seconds` of the time since it was last looked at count. */
void child_resume(struct child *child, double seconds);

/* Whether the row is that of a child which was given less time than this, and ran out of it. */
bool pool_timed_out_before(const json_t *row, double timeout);

/* Starts one child and waits for it. NULL if it cannot be made. */
json_t *pool_call(child_fn *function, const void *argument, double timeout);
