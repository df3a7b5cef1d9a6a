/* Assigns each LP to the PE that the last review of the mapping chose for it. */
#pragma once

#include "kernel/warp/warp.h"

/* Updates `warp->owners`, and returns how many LPs have a new owner. Call it only between two legs
 * of the run, when no PE is running. */
uint64_t deal_lps(struct warp *warp);
