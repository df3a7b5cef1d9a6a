/* Turns the budget into each PE's share of memory. */
#pragma once

#include "kernel/warp/warp.h"

/* Once the LPs have sent their first events. */
void allowance_start(struct warp *warp, struct amount present);

/* For whoever publishes a GVT, just before. */
void allowance_renew(struct pe *closer, const struct gvt_report *tally);

/* For the leader of a pause. `need` is what the regulator is waiting for. */
void allowance_update(struct warp *warp, struct amount present, int64_t need);

void allowance_take(struct pe *pe);
