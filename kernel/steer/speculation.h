/* Decides whether a run that has safe events, which no straggler can reach, also runs other events
 * speculatively. */
#pragma once

#include "kernel/warp/warp.h"

/* Reviews the choice at the end of an epoch. */
void speculation_review(struct warp *warp, const kw_sample *sample);

/* Returns the choice for the next GVT round. */
enum speculation speculation_allowed(const struct warp *warp);
