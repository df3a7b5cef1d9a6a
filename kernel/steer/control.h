/* Consults the controller, and bounds its decision to what the kernel can follow. */
#pragma once

#include "kernel/warp/warp.h"

/* Adds the run's sizes to `sample` and makes the next decision. The decision takes effect when
 * the allowance is next computed. */
void control_consult(struct warp *warp, kw_sample *sample);
