/* Makes the LPs, and works out how much memory is left for events. */
#pragma once

#include "kernel/model/world.h"

bool world_size(struct world *world, struct outcome *outcome);
