/* Reads a checkpoint. Nothing in it is trusted, beyond the states that are the model's own. */
#pragma once

#include "kernel/checkpoint/state.h"
#include "kernel/model/dispatch.h"

/* Opens the source, and checks that it is sound and is this run's. False, as bad input, if not. */
bool restore_open(struct checkpoints *checkpoints, struct plan *plan, struct outcome *outcome);

/* In place of every LP's `init`. In a parallel run, `context` is the first PE's. */
bool restore_run(struct context *context, struct holdings *held, struct outcome *outcome,
                 deliver_fn *deliver, void *user);
