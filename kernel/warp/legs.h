/* A run is a series of legs. Between two legs, LPs may move and the number of PEs may change. */
#pragma once

#include "kernel/warp/warp.h"

/* Prepares the next leg, and charges the time to the first PE. The engine calls it when nothing is
 * uncommitted or in transit, and no PE is being stepped. If memory runs out, it abandons the run
 * and returns false. */
bool warp_next_leg(struct warp *warp, struct escape *escape);
