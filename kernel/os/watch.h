/* Keeps a run's real time, enforces its time limit and calls its progress callback. */
#pragma once

#include "kernel/model/world.h"

struct watch {
    const struct plan *plan;
    const struct lost_delays *lost_delays;
    double started, last_poll, last_report;
    double committed_time; /* The committed time and events that were given to the last poll. */
    uint64_t committed_events;
    kw_status stop;
    uint32_t stride; /* How many iterations of the polling loop take about a millisecond. */
};

void watch_start(struct watch *watch, const struct world *world);
double watch_elapsed(const struct watch *watch);

/* Returns the seconds until watch_poll should next be called. */
double watch_next_due(const struct watch *watch);

/* Checks the time limit, and calls the progress callback if that is due. Returns KW_OK, or the
 * reason why the run must stop. */
kw_status watch_poll(struct watch *watch, double committed_time, uint64_t committed_events);

/* Call this before each LP's `init`. If the run must stop, it records why in the outcome and
 * returns false. */
bool watch_allows_init(struct watch *watch, struct outcome *outcome);

/* Calls watch_poll with the values of the last call, and returns whether the run must stop. The
 * fault guard calls it from a signal handler while an event runs long. */
bool watch_says_stop(void *watch);
