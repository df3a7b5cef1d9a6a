/* Runs a leg in which the first PE has every LP, on the calling thread and with no Time Warp. */
#pragma once

#include "kernel/os/watch.h"
#include "kernel/warp/warp.h"

/* Returns true if another leg is to follow. */
bool run_alone(struct warp *warp, struct watch *watch, struct escape *escape);
