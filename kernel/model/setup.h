/* What a model declares in `setup`. */
#pragma once

#include "kernel/model/world.h"

struct kw_setup {
    struct world *world;
    struct outcome *outcome;
    struct region state; /* these two are for a model that declares no types */
    bool marks;
    size_t heap_bytes;
    kw_rng rng;
};

bool world_set_up(struct world *world, struct outcome *outcome);
