/* Improves the assignment of LPs to PEs by moving small blocks of LPs. Each move lowers the sum of
 * the squares of the PEs' loads. Messages between PEs count as load, so LPs that exchange many end
 * up together. A graph partitioner is not used, because it would move most LPs and keep the run
 * paused for too long. */
#pragma once

#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

/* Returns the refined layout, and adds the steps taken to `steps`. The caller frees the layout's
 * table, which is NULL if memory ran out. */
struct layout refine(const struct survey *survey, uint64_t *steps);
