/* Passes events from PE to PE while the run is at rest. */
#pragma once

#include "kernel/warp/warp.h"

/* Gives each pending event to its LP's owner, or all to the first PE if that is to be `alone`.
 * Returns how many it looked at. */
uint64_t handover_events(struct warp *warp, bool alone, struct escape *escape);

/* At rest: frees the log and the other tables of a PE's protocol, but not its pending set. */
void handover_free_tables(struct pe *pe);
