/* The knee as read straight off a curve's means, with no fit. */
#pragma once

#include "analysis/stats/curve.h"

double means_highest(const struct curve *curve);
/* Of the places where the means rise through `level`, the nearest to `x`. NaN if there is none. */
double means_crossing(const struct curve *curve, double level, double x);
