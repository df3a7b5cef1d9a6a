/* Turns the run's memory budget into the *allowance*: each PE's share of the memory for
 * speculation, and the window of virtual time beyond GVT in which it may run events. */
#pragma once

#include "kernel/warp/warp.h"

/* Sets up the budget and the first allowance. Call it once the LPs have sent their first events. */
void allowance_start(struct warp *warp, struct amount present);

/* Lets the controller act if it is due to, and recomputes each PE's share of memory and its window.
 * The PE that closes a GVT round calls this just before it publishes the result. */
void allowance_renew(struct pe *closer, const struct gvt_report *tally);

/* Recomputes each PE's share of memory and its window. `need` is the bytes or buffers that the PE
 * with the GVT event is waiting for, or 0. In a pause, only the leader may call this. */
void allowance_update(struct warp *warp, struct amount present, int64_t need);

/* Copies the published allowance into the PE, and sizes its GVT rounds and batches to suit. */
void allowance_take(struct pe *pe);
