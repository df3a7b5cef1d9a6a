/* The ways to reclaim memory from periodic state saving. Call them only as the leader of a pause,
 * or between legs. */
#pragma once

#include "kernel/saving/saver.h"
#include "kernel/warp/warp.h"

/* Frees about `wanted` units of state copies that coasting forward can do without, as Pruneback
 * does. Returns whether it freed any. */
bool periodic_prune(struct pe *leader, int64_t wanted);

/* Frees the history of every LP that has nothing to undo. */
bool periodic_shed(struct pe *leader);
