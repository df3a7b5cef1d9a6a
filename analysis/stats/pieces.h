/* Models a curve of no set shape as level or straight pieces, with jumps of any size between them.
 *
 * Each piece has its own noise, so the pieces are independent, and one recursion sums the
 * likelihood over every way to cut the curve (Fearnhead, "Exact and efficient Bayesian inference
 * for multiple changepoint problems", 2006). Running the recursion backwards draws a set of
 * cuts. */
#pragma once

#include "analysis/stats/round.h"

struct pieces;

/* Computes the probabilities of the ways to cut the sample into pieces. The sample must outlive the
 * result, which the caller frees with `free`. Returns NULL if memory runs out. */
struct pieces *pieces_weigh(const struct sample *sample);
/* Returns the logarithm of the probability density of the sample's y under this model. */
double pieces_evidence(const struct pieces *pieces);
struct round pieces_round(const struct pieces *pieces, gsl_rng *rng);
