/* Makes the LPs, and works out how much memory is left for events. */
#pragma once

#include "kernel/model/world.h"

bool world_size(struct world *world, struct outcome *outcome);

/* Returns the most bytes that `buffers` buffers can take with their saved state, or INT64_MAX if
 * there is no bound. */
uint64_t world_most_bytes(const struct world *world, uint64_t buffers);
