/* The model's own results. */
#pragma once

#include "kernel/model/world.h"

/* Calls the model's `finish` if the states hold, and adds what it reports to the outcome. It also
 * writes the LPs' figures. */
void report_model_results(const struct world *world, bool states_hold, struct outcome *outcome);
