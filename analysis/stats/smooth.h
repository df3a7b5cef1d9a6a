/* A curve as one of the smooth shapes. A round draws a shape by its weight and refits it to means
 * with fresh noise, so the rounds reflect doubt about the shape too. */
#pragma once

#include "analysis/stats/round.h"
#include "analysis/stats/shapes.h"

/* The logarithm of the probability density of the sample's y. */
double smooth_evidence(const struct sample *sample, const struct shapes *shapes);
void smooth_rounds(struct round *rounds, size_t count, const struct sample *sample,
                   const struct shapes *shapes, gsl_rng *rng);
