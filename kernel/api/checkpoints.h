/* Turns the options for checkpoints into what a plan needs. */
#pragma once

#include "kernel/api/config.h"
#include "kernel/checkpoint/state.h"
#include "kernel/outcome.h"

/* Gives the plan these checkpoints, if any is to be read or written. False, as bad input, if that
 * cannot be done. Either way they must be closed. */
bool checkpoints_open(struct checkpoints *checkpoints, const kw_config *config,
                      const struct settings *settings, struct plan *plan, struct outcome *outcome);

/* Also fails a run that was stopped, and that was to be saved but has nothing new to show. */
void checkpoints_close(struct checkpoints *checkpoints, struct outcome *outcome);
