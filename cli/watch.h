/* Attends to a run: its progress on standard error, and a clean stop on a signal. */
#pragma once

#include "cli/command.h"
#include <kneewarp/run.h>

struct watch {
    const struct invocation *call;
    kw_error warned; /* what was printed as the run went on */
    bool terminal, drawn, rehearsal;
    double last_seen, next_draw; /* in the real seconds of the current pass */
};

/* The signal handlers stay after watch_end, so that a late signal cannot tear the output. */
void watch_begin(struct watch *watch, const struct invocation *call);
void watch_end(const struct watch *watch);

/* A kw_progress_fn whose `user` is the watch. */
bool watch_progress(const kw_progress *progress, void *user);

/* Prints each line of `warnings`, but for one that it has printed already. */
void watch_warn(const struct watch *watch, const char *warnings);

/* SIGUSR1 is a query for the progress. watch_begin accepts them too. */
void watch_accept_queries(void);

/* Whether one has come since the last call. */
bool watch_take_query(void);
