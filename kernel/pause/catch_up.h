/* A safe event is one that no straggler can reach. It runs without saving anything, so it cannot be
 * undone. A run that is to stop, save a checkpoint or move LPs must therefore first *catch up*: it
 * goes on until GVT has passed the last safe event that any PE has run. Meanwhile no later event
 * runs as a safe one. Only the leader of a pause calls these functions. */
#pragma once

#include "kernel/warp/warp.h"

/* Returns true if no safe event is beyond GVT. Otherwise the run must be resumed, and it pauses
 * again when it has caught up. */
bool catch_up(struct warp *warp);

/* Whether a run that was told to stop has waited too long to catch up, as it does when another PE
 * is in an endless chain of zero delays. */
bool catch_up_is_overdue(struct warp *warp);

/* Lets safe events run freely again, if the run has caught up. */
void catch_up_end(struct warp *warp);
