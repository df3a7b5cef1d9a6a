/* Turns the run's memory budget into the allowance: each PE's share of memory and its window. */
#pragma once

#include "kernel/warp/warp.h"

/* Sets up the budget and the first allowance. Call it once the LPs have sent their first events. */
void allowance_start(struct warp *warp, struct amount present);

/* Advances the epoch and recomputes the allowance. The PE that closes a GVT round calls this
 * just before it publishes the result. */
void allowance_renew(struct pe *closer, const struct gvt_report *tally);

/* Recomputes the allowance in a pause, on the leader. `need` is the memory, in the limit's
 * units, that the regulator is waiting for. */
void allowance_update(struct warp *warp, struct amount present, int64_t need);

/* Copies the published allowance into the PE, and sizes its GVT rounds and batches to suit. */
void allowance_take(struct pe *pe);
