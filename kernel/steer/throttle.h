/* Limits how far a PE runs ahead. The limit comes from the user's throttle, or from the
 * controller's time window if there is no throttle, and from any quota of buffers. */
#pragma once

#include "kernel/warp/warp.h"

/* Consults the throttle about the GVT just learnt. This may undo events, so the PE must not be
 * in a pause, and must not have made a GVT report since it learnt that GVT. */
void throttle_consult(struct pe *pe);

/* Returns how many events, up to `most`, the PE may run now. */
uint32_t throttle_admit(struct pe *pe, uint32_t most);

/* Holds back the remote sends of the event last admitted, if it was admitted on that condition. */
void throttle_withhold(struct pe *pe);

/* Notes that the PE's earliest event must wait until no straggler can reach it. */
void throttle_hold(struct pe *pe);

/* Returns true if this PE set the current GVT, and has gone far enough to ask for the next. */
bool throttle_wants_gvt(struct pe *pe);
