/* Tracks which PEs touch each buffer, to count how far buffers spread and to charge a modelled
 * machine's cache and TLB misses. It wraps the model's event handler, so a run that is not
 * tracked pays nothing for it. */
#pragma once

#include "kernel/warp/warp.h"

/* Starts tracking, once the PEs exist. The pool must have been made with `tracked_pes` set, so
 * that its slabs can record the last use of each buffer and page. */
void locality_track(struct warp *warp);
void locality_conclude(const struct warp *warp);
