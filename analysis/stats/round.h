/* One round of a knee's bootstrap: a curve that the data allow, and what is read off it. */
#pragma once

#include "analysis/stats/finding.h"
#include "analysis/stats/sample.h"
#include <gsl/gsl_rng.h>

/* Of the best level, for each doubling of x: a curve that gains more is still rising. */
static const double RISING_GAIN = 0.05;

/* In the sample's units. */
struct round {
    enum knee_finding finding;
    double x;         /* the least that reaches the level, even if it is no knee */
    double low, high; /* the curve says no more than that x is between these */
    double best;
    bool falls, climbs;
};

/* Reads all but `climbs` off the curve's levels at the sample's points, joined by straight lines.
 * Returns the first point that reaches the level, or 0 if there is nothing to cross. The finding
 * is otherwise a knee. */
size_t round_read(struct round *round, const struct sample *sample, const double *levels);

/* Whether a gain over the gap before `point` would add 5% of `best` for each doubling of x. */
bool gap_climbs(const struct sample *sample, size_t point, double gain, double best);
