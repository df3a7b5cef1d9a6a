/* A small model with all that a checkpoint holds: LP types, timers, objects, heaps with real
 * pointers, and a tally that `commit` keeps outside the kernel. It stays within its own memory
 * whatever its states hold, unless it is asked to `--follow` their pointers.
 *
 * This copy wrote the checkpoint beside it, so it must not change. */
#pragma once

#include <kneewarp/model.h>

extern const kw_model depot_model;
