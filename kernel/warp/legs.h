/* A run is a series of legs. Between two, LPs may move and the count of PEs may change. */
#pragma once

#include "kernel/warp/warp.h"

/* For the engine, once the run is at rest and with no PE being stepped. The first PE is charged.
 * False if there was no memory, which abandons the run. */
bool warp_next_leg(struct warp *warp, struct escape *escape);
