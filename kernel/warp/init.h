/* Calls `init` for every LP. If that proves slow and the model allows it, each PE's thread takes
 * over its own LPs. */
#pragma once

#include "kernel/os/affinity.h"
#include "kernel/warp/warp.h"

/* `affinity` is NULL if there are to be no threads. `held` is the memory then in use. */
bool init_lps(struct warp *warp, const struct affinity *affinity, struct amount *held);

/* A deliver_fn whose `user` is the warp. No PE may be running. */
void deliver_to_owner(struct event *event, void *warp);
