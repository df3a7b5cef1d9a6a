/* Holds a PE to its throttle or else to the controller's window, and to its quota of buffers. */
#pragma once

#include "kernel/warp/warp.h"

/* Asks the throttle about the GVT just learnt. It may undo events, so the PE must not have
 * reported since, nor be in a pause. */
void throttle_consult(struct pe *pe);

/* How many events, up to `most`, the PE may run now. */
uint32_t throttle_admit(struct pe *pe, uint32_t most);

/* Keeps back the remote sends of the event last admitted, if that was the condition. */
void throttle_withhold(struct pe *pe);

/* Whether this PE set GVT, and has gone far enough to ask for the next. */
bool throttle_wants_gvt(struct pe *pe);
