/* What a pause may take from periodic state saving. These are for its leader. */
#pragma once

#include "kernel/saving/saver.h"
#include "kernel/warp/warp.h"

/* Pruneback: frees about `wanted` buffers of checkpoints that coasting can do without. */
bool periodic_prune(struct pe *leader, uint64_t wanted);

/* Frees the history of every LP that has nothing to undo. */
bool periodic_shed(struct pe *leader);

/* In buffers, over all LPs. */
uint64_t periodic_history(const struct warp *warp);
