/* The model's own results. */
#pragma once

#include "kernel/model/world.h"

/* Calls the model's `finish`, and adds what it reports to the outcome. */
void report_model_results(const struct world *world, struct outcome *outcome);
