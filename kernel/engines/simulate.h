/* One pass of one engine over a model: a plan goes in and an outcome comes out. */
#pragma once

#include "kernel/outcome.h"
#include "kernel/plan.h"

void simulate(const struct plan *plan, struct outcome *outcome);
