/* Shows a run's progress on standard error, and stops the run cleanly on a signal. */
#pragma once

#include "cli/command.h"
#include <kneewarp/run.h>

struct watch {
    const struct invocation *call;
    kw_error warned; /* The warning that was already printed during the run. */
    bool terminal, drawn, rehearsal;
    /* These are wall-clock seconds since the current simulation began, which may be a sequential
     * one before the main run. */
    double last_seen, next_draw;
};

/* Installs the signal handlers. They stay after watch_end, so that a late signal cannot cut the
 * printing of the results short. */
void watch_begin(struct watch *watch, const struct invocation *call);
void watch_end(const struct watch *watch);

/* This is a kw_progress_fn whose `user` is the watch. */
bool watch_progress(const kw_progress *progress, void *user);

/* Prints each line of `warnings`, except one that was printed during the run. */
void watch_warn(const struct watch *watch, const char *warnings);

/* Makes SIGUSR1 ask for a line of progress. watch_begin calls this too. */
void watch_accept_queries(void);

/* Returns whether SIGUSR1 has come since the last call. */
bool watch_take_query(void);
