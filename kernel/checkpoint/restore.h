/* Reads a checkpoint. Everything in the file is validated, except the model's own data. */
#pragma once

#include "kernel/checkpoint/state.h"
#include "kernel/model/dispatch.h"

/* Opens the checkpoint, and checks that it is undamaged and was written with this run's options. If
 * not, it fails the run as bad input and returns false. */
bool restore_open(struct checkpoints *checkpoints, struct plan *plan, struct outcome *outcome);

/* Loads the LPs, objects and events, in place of calling `init` for each LP. In a parallel run,
 * `context` is the first PE's. */
bool restore_run(struct context *context, struct holdings *held, struct outcome *outcome,
                 deliver_fn *deliver, void *user);
