/* Collects the results that a model reports from its `finish` function. */
#pragma once

#include "kernel/model/world.h"

/* Calls the model's `finish` if the LPs' final states are valid (`states_hold`), and adds what it
 * reports to the outcome. It also writes the per-LP statistics. */
void report_model_results(const struct world *world, bool states_hold, struct outcome *outcome);
