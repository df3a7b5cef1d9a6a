/* Calls a model's `setup`, and checks and records what it declares. */
#pragma once

#include "kernel/model/world.h"

struct kw_setup {
    struct world *world;
    struct outcome *outcome;
    /* The model declared `state` and `marks` for all its LPs, and not for one LP type. */
    struct region state;
    bool marks;
    size_t heap_bytes;
    kw_rng rng;
};

bool world_set_up(struct world *world, struct outcome *outcome);
