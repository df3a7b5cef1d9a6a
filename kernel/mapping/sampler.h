/* Samples committed events, to make the survey that load balancing works from. */
#pragma once

#include "kernel/warp/warp.h"

/* Samples the PE's log. Call it just before fossil collection, and only if the sampling stride
 * is not 0. */
void sampler_read_log(struct pe *pe);

/* Does the same for safe events that are being committed. */
void sampler_read_trail(struct pe *pe, const struct trail_entry *entries, size_t count);

/* Gathers all PEs' samples, on the leader of a pause. The caller frees the survey's `events`,
 * which is NULL if memory ran out. */
struct survey sampler_gather(struct warp *warp, double ticks_per_second);
void sampler_reset(struct warp *warp);
