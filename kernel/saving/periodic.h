/* The ways to reclaim memory from periodic state saving. Call them only as the leader of a pause,
 * or while the mapping is being changed. */
#pragma once

#include "kernel/saving/saver.h"
#include "kernel/warp/warp.h"

/* Frees state copies that coasting forward can do without, as Pruneback does, until about `wanted`
 * buffers or bytes are free. Returns whether it freed any. */
bool periodic_prune(struct pe *leader, int64_t wanted);

/* For every LP that has nothing to undo, frees the committed events and the state copy that were
 * kept for coasting forward. Returns whether it freed any. */
bool periodic_shed(struct pe *leader);
