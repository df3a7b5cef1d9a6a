/* A rehearsal whose model may ask for a process of its own, with kw_rehearse_apart. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

/* As simulate. */
void simulate_maybe_apart(struct plan *plan, struct outcome *outcome);
