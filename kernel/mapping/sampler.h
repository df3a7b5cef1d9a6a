/* Samples committed events for load balancing. The samples of all PEs together make a *survey*. */
#pragma once

#include "kernel/warp/warp.h"

/* Samples the events in the PE's log that GVT has passed. Call it just before fossil collection,
 * and only while sampling is on (its `stride` is not 0). */
void sampler_read_log(struct pe *pe);

/* Samples safe events as they are committed. Safe events ran with no risk of a rollback, so they
 * are not in the log. */
void sampler_read_trail(struct pe *pe, const struct trail_entry *entries, size_t count);

/* Gathers all PEs' samples. Only the leader of a pause may call it. The caller frees the survey's
 * `events`, which is NULL if memory ran out. */
struct survey sampler_gather(struct warp *warp, double ticks_per_second);
void sampler_reset(struct warp *warp);
