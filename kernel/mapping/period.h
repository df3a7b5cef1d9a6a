/* Measures the run's speed over a period, which is the time between two reviews of the PE count. */
#pragma once

#include "kernel/warp/warp.h"

/* Call the next three functions only while no other PE runs. */
struct progress_point progress_point_now(const struct pe *leader);

/* Returns the measurements of the period that ends `here`. */
struct period period_measure(const struct warp *warp, struct progress_point here);

void period_begin(struct warp *warp, struct progress_point here, struct pe_search_order order);

/* Returns the events per second between two points. */
double rate_between(struct progress_point from, struct progress_point to);

/* Returns the seconds until the period ends, which are infinite if the PE count is fixed. Any
 * thread may call it once the run's clock has started. */
static inline double period_seconds_left(const struct warp *warp)
{
    const double ends = LOAD(warp->mapping.period_ends);
    return isfinite(ends) ? ends - (clock_seconds() - warp->steer.epoch.run_began) : INFINITY;
}
