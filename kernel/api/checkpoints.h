/* Checks the checkpoint options, and prepares the files that a run is to restore from or save
 * to. */
#pragma once

#include "kernel/api/config.h"
#include "kernel/checkpoint/state.h"
#include "kernel/outcome.h"

/* Attaches `checkpoints` to the plan if a checkpoint is to be read or written. On failure it
 * records the cause in `outcome` and returns false. Call checkpoints_close in either case. */
bool checkpoints_open(struct checkpoints *checkpoints, const kw_config *config,
                      const struct settings *settings, struct plan *plan, struct outcome *outcome);

/* Frees the checkpoint state. It also fails a run that reached its time limit without saving any
 * progress. */
void checkpoints_close(struct checkpoints *checkpoints, struct outcome *outcome);
