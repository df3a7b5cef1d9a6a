/* An engine initialises the LPs, runs them, and leaves their committed states in `world`. */
#pragma once

#include "kernel/model/world.h"

typedef void engine_fn(const struct world *world, struct outcome *outcome);

engine_fn run_sequential, run_threads, run_virtual;
