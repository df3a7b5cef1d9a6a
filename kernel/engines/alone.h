/* Runs one leg on the calling thread, with no Time Warp: the first PE has every LP. A leg is a part
 * of the run in which the mapping of LPs to PEs does not change. */
#pragma once

#include "kernel/os/watch.h"
#include "kernel/warp/warp.h"

/* Runs the leg to its end. Returns true if another leg is to follow. */
bool run_alone(struct warp *warp, struct watch *watch, struct escape *escape);
