/* A round is one resampling of the bootstrap that finds a knee. It picks a random curve that is
 * consistent with the data, and reads a knee off that curve. */
#pragma once

#include "analysis/stats/finding.h"
#include "analysis/stats/sample.h"
#include <gsl/gsl_rng.h>

/* A curve is still rising if each doubling of x gains more than this share of its best level. */
static const double RISING_GAIN = 0.05;

/* What one round found. All values are in the sample's rescaled units. */
struct round {
    enum knee_finding finding;
    double x;         /* The least x at which y reaches 90% of `best`, even if that is no knee. */
    double low, high; /* The bounds within which this round's curve places `x`. */
    double best;
    bool falls, climbs;
};

/* Reads a knee off the curve that joins `levels`, the y at each of the sample's points, and fills
 * every field of `round` except `climbs`. Returns the first point that reaches 90% of the best y,
 * or 0 if the curve has no knee. */
size_t round_read(struct round *round, const struct sample *sample, const double *levels);

/* Returns whether a `gain` in y, between `point` and the point before, is steep enough to count as
 * still rising. */
bool gap_climbs(const struct sample *sample, size_t point, double gain, double best);
