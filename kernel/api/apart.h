/* Runs a rehearsal, which is a sequential run that only measures or checks the model, in a child
 * process if the model asks for that with kw_rehearse_apart. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

/* Does what `simulate` does, but lets the model's `setup` move the simulation to a child
 * process. */
void simulate_maybe_apart(struct plan *plan, struct outcome *outcome);
