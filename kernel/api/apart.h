/* Runs a rehearsal in a child process if the model asks for that with kw_rehearse_apart. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

/* Does what simulate does, but lets the model's `setup` move the pass to a child process. */
void simulate_maybe_apart(struct plan *plan, struct outcome *outcome);
