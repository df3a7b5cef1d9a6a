/* Running events forward: the hot path. */
#pragma once

#include "kernel/warp/pe.h"

/* How many events, up to `most`, could run now. None can until whatever the first stalled for has
 * changed. */
uint32_t execute_possible(struct pe *pe, uint32_t most);

/* Runs up to `most` events, earliest first. It stops early at an event that stalls or has
 * synthetic work. Returns how many ran. */
uint32_t execute_batch(struct pe *pe, uint32_t most);

/* Delivers the sends of the running event, whose work is over. */
void execute_finish(struct pe *pe);
