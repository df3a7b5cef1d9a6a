/* Models a curve as one of the smooth shapes in shapes.h. Each round of the bootstrap picks a shape
 * by its weight and refits it to the means with fresh noise added, so the rounds also reflect doubt
 * about the shape. */
#pragma once

#include "analysis/stats/round.h"
#include "analysis/stats/shapes.h"

/* Returns the logarithm of the probability density of the sample's y under this model. */
double smooth_evidence(const struct sample *sample, const struct shapes *shapes);
void smooth_rounds(struct round *rounds, size_t count, const struct sample *sample,
                   const struct shapes *shapes, gsl_rng *rng);
