/* Gives each LP the owner that a review has chosen for the next leg. */
#pragma once

#include "kernel/warp/warp.h"

/* Call this between legs. It returns how many LPs have a new owner. */
uint64_t deal_lps(struct warp *warp);
