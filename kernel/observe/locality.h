/* Follows buffers from PE to PE: to count how far they spread, and to charge a modelled machine's
 * misses. It wraps the model's event handler, so a run that is not tracked pays nothing for it. */
#pragma once

#include "kernel/warp/warp.h"

/* Once the PEs are made. The pool's slabs must have trails. */
void locality_track(struct warp *warp);
void locality_conclude(const struct warp *warp);
