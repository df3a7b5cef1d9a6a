/* A leg in which the first PE has every LP, and runs them on the calling thread with no Time Warp.
 */
#pragma once

#include "kernel/os/watch.h"
#include "kernel/warp/warp.h"

/* Says whether another leg is to follow. */
bool run_alone(struct warp *warp, struct watch *watch, struct escape *escape);
