/* What a model declares in `setup`. */
#pragma once

#include "kernel/model/world.h"

bool world_set_up(struct world *world, struct outcome *outcome);
