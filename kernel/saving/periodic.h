/* What a pause may take from periodic state saving. These are for its leader. */
#pragma once

#include "kernel/saving/saver.h"
#include "kernel/warp/warp.h"

/* Pruneback: frees about `wanted` units of checkpoints that coasting can do without. */
bool periodic_prune(struct pe *leader, int64_t wanted);

/* Frees the history of every LP that has nothing to undo. */
bool periodic_shed(struct pe *leader);
