/* Running events forward: the hot path. */
#pragma once

#include "kernel/warp/pe.h"

/* Whether there is an event, and whatever it stalled for has changed. */
bool execute_is_possible(struct pe *pe);

/* Runs up to `most` events, earliest first. It stops early at an event that stalls or has
 * synthetic work. Returns how many ran. */
uint32_t execute_batch(struct pe *pe, uint32_t most);

/* Delivers the sends of the running event, whose work is over. */
void execute_finish(struct pe *pe);
