/* A run's link to the real world: its stopwatch, its time limit and its progress callback. */
#pragma once

#include "kernel/model/world.h"

struct watch {
    const struct plan *plan;
    const struct lost_delays *lost_delays;
    double started, last_poll, last_report;
    double committed_time; /* these two as last polled */
    uint64_t committed_events;
    kw_status stop;
    uint32_t stride; /* for a loop that polls: the turns that take about a millisecond */
};

void watch_start(struct watch *watch, const struct world *world);
double watch_elapsed(const struct watch *watch);

/* The seconds until a poll would have something to do. */
double watch_next_due(const struct watch *watch);

/* KW_OK, or why the run must stop. */
kw_status watch_poll(struct watch *watch, double committed_time, uint64_t committed_events);

/* Before each LP's `init`. False, with the reason in the outcome, if the run must stop. */
bool watch_allows_init(struct watch *watch, struct outcome *outcome);

/* As a guard's stop_query, for a thread that keeps its own watch. */
bool watch_says_stop(void *watch);
