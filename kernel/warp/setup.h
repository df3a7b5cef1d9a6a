/* An engine calls these functions to set the PEs up and to wind them down. */
#pragma once

#include "kernel/os/affinity.h"
#include "kernel/warp/warp.h"

/* Assigns the LPs to PEs and initialises them. `nodes` has the NUMA node for each of the plan's
 * PEs. `affinity` is NULL unless the PEs will have threads. Call warp_close whether or not this
 * succeeds. */
bool warp_open(struct warp *warp, const struct world *world, const struct transport *transport,
               const uint32_t *nodes, const struct affinity *affinity, struct escape *escape,
               struct outcome *outcome);
void warp_close(struct warp *warp);

/* Starts the PEs' meters. `coreless` is the fraction of the PEs that are without a CPU core at any
 * moment. */
void warp_begin(struct warp *warp, double now, double coreless);

/* Undoes what is not committed, and fills in the outcome. Call it once every PE is done. */
void warp_conclude(struct warp *warp, double now);
