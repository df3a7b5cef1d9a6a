/* The knee of a curve: the least x at which it reaches 90% of its best level.
 *
 * Where `curve.direction` says that lower is better, the same holds of 1 / y, so a time has the
 * knee of its rate. If such a curve touches zero, the knee is where 90% of its drop is done. */
#pragma once

#include "analysis/stats/curve.h"
#include "analysis/stats/finding.h"

enum {
    KNEE_MIN_POINTS = 4,
    KNEE_MAX_POINTS = 100000
};

struct knee {
    enum knee_finding finding;
    double x, low, high; /* The knee and its 95% interval, or NaN if none was found. */
    double best;         /* The best y of the fitted curve, or NaN if there are too few points. */
    double level;        /* The y that marks the knee, or NaN if there are too few points. */
    bool falls;          /* Whether the curve gets worse than `level` again at larger x. */
    /* Whether the curve is still improving at the last x, so that more data may move the knee. */
    bool climbs;
    /* Whether a smooth shape fits the curve. If none does, `low` and `high` are values of x that
     * were measured. */
    bool smooth;
    enum direction direction;
};

/* Finds the curve's knee. The same curve always gives the same answer. Fails if x is not numeric,
 * or if there are more than KNEE_MAX_POINTS. */
bool knee_fit(struct knee *knee, const struct curve *curve, kw_error *error);
