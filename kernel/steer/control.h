/* Asks the controller, and turns what it says into something that the kernel can follow. */
#pragma once

#include "kernel/warp/warp.h"

/* Completes `sample` with the run's sizes. The decision takes effect at the next allowance. */
void control_consult(struct warp *warp, kw_sample *sample);
