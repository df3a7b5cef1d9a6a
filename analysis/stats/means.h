/* Reads a knee straight off a curve's means, with no fit. */
#pragma once

#include "analysis/stats/curve.h"

double means_highest(const struct curve *curve);
/* Returns the place nearest to `x` where the means rise through `level`, or NaN if there is
 * none. */
double means_crossing(const struct curve *curve, double level, double x);
