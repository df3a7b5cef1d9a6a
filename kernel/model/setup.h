/* What a model declares in `setup`, and the layout of buffers that follows from it. */
#pragma once

#include "kernel/model/world.h"

bool world_set_up(struct world *world, struct outcome *outcome);
