/* Runs a model once, on the engine that the plan names, and fills in the outcome. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

void simulate(const struct plan *plan, struct outcome *outcome);
