/* Calls `init` for every LP. If that proves slow and the model allows it, each PE gets a thread
 * that initialises the rest of its LPs. */
#pragma once

#include "kernel/os/affinity.h"
#include "kernel/warp/warp.h"

/* Initialises the LPs, and sets `held` to the memory that is then in use. `affinity` is NULL if no
 * threads may be started. */
bool init_lps(struct warp *warp, const struct affinity *affinity, struct amount *held);

/* Puts an event in the pending set of the PE that owns its LP. It is a deliver_fn, and no PE may be
 * running. */
void deliver_to_owner(struct event *event, void *warp);
