/* A curve of no set shape: pieces that are level or straight, with a jump of any size between them.
 *
 * Each piece has a noise of its own, so pieces are independent, and one recursion sums the
 * likelihood over every way to cut the curve (Fearnhead, "Exact and efficient Bayesian inference
 * for multiple changepoint problems", 2006). Run backwards, it draws a set of cuts. */
#pragma once

#include "analysis/stats/round.h"

struct pieces;

/* The sample must outlive the result, which is NULL for want of memory. Free it with `free`. */
struct pieces *pieces_weigh(const struct sample *sample);
/* The logarithm of the probability density of the sample's y. */
double pieces_evidence(const struct pieces *pieces);
struct round pieces_round(const struct pieces *pieces, gsl_rng *rng);
