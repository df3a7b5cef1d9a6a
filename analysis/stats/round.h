/* A round of a knee's bootstrap draws one curve that the data allow, and reads a knee off it. */
#pragma once

#include "analysis/stats/finding.h"
#include "analysis/stats/sample.h"
#include <gsl/gsl_rng.h>

/* A curve is still rising if each doubling of x gains more than this share of its best level. */
static const double RISING_GAIN = 0.05;

/* What one round found. All values are in the sample's rescaled units. */
struct round {
    enum knee_finding finding;
    double x;         /* The least x that reaches the knee's level, even if it is no knee. */
    double low, high; /* The drawn curve places x no more exactly than between these bounds. */
    double best;
    bool falls, climbs;
};

/* Fills all of `round` but `climbs` from `levels`, the curve's y at each of the sample's points,
 * joined by straight lines. Returns the first point that reaches the knee's level, or 0 if the
 * curve does not rise through that level. Any result but 0 means that a knee was found. */
size_t round_read(struct round *round, const struct sample *sample, const double *levels);

/* Returns whether a gain over the gap before `point` is steep enough to count as still rising. */
bool gap_climbs(const struct sample *sample, size_t point, double gain, double best);
