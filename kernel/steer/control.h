/* Consults the controller, and bounds its decision to what the kernel can follow. */
#pragma once

#include "kernel/warp/warp.h"

/* Completes `sample` with the run's sizes, and has the controller make its next decision. The
 * decision takes effect when the PEs' shares of memory and their window are next computed. */
void control_consult(struct warp *warp, kw_sample *sample);
