/* Builds the world at the start of a pass, and collects its results and frees it at the end. */
#pragma once

#include "kernel/model/world.h"

/* Runs the model's setup and makes the LPs. Call world_close whether or not it succeeds. */
bool world_open(struct world *world, const struct plan *plan, struct outcome *outcome);
void world_close(struct world *world);

/* Adds the digest and the model's results to the outcome. Objects live in the engine's buffers, so
 * the engine must call this before it frees those buffers. */
void world_conclude(const struct world *world, struct outcome *outcome);
