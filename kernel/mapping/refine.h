/* Improves the present layout by local moves, each of which lowers the sum of the squares of the
 * PEs' loads. Messages are load, so LPs that talk drift together. A graph partitioner would start
 * afresh and move most LPs, and takes longer than a pause can afford. */
#pragma once

#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

/* Returns the refined layout, and adds the steps taken to `steps`. The caller frees the layout's
 * table, which is NULL if memory ran out. */
struct layout refine(const struct survey *survey, uint64_t *steps);
