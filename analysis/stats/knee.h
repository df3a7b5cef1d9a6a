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
    double best;         /* The fitted best level of y, or NaN if there are too few points. */
    double level;        /* The y that marks the knee, or NaN if there are too few points. */
    bool falls;          /* At larger x, the curve gets worse than `level` again. */
    /* The curve is still improving at the last x, so more data may move the knee. */
    bool climbs;
    /* A smooth shape fits the curve. If none does, the interval's ends are measured values of x. */
    bool smooth;
    enum direction direction;
};

/* The same curve always gives the same answer. Fails for a categorical or oversized curve. */
bool knee_fit(struct knee *knee, const struct curve *curve, kw_error *error);
