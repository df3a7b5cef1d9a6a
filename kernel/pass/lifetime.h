/* A pass's first and last dealings with a model. */
#pragma once

#include "kernel/model/world.h"

/* Runs the model's setup and makes the LPs. Call world_close whether or not it succeeds. */
bool world_open(struct world *world, const struct plan *plan, struct outcome *outcome);
void world_close(struct world *world);

/* Gives the digest and the model's results. Objects live in an engine's buffers, so the engine
 * calls it before it frees them. */
void world_conclude(const struct world *world, struct outcome *outcome);
