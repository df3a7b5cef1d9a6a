/* Improves the present layout by local moves, each of which lowers the sum of the squares of the
 * PEs' loads. Messages are load, so LPs that talk drift together. A graph partitioner would start
 * afresh and move most LPs, and takes longer than a pause can afford. */
#pragma once

#include "kernel/mapping/layout.h"
#include "kernel/mapping/survey.h"

/* The caller frees the table, which is NULL if there was no memory. Adds its work to `steps`. */
struct layout refine(const struct survey *survey, uint64_t *steps);
