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
    double x, low, high; /* the knee and its 95% interval; NaN unless one was found */
    double best;         /* the fitted best level of y; NaN with too few points */
    double level;        /* the y that marks the knee; NaN likewise */
    bool falls;          /* it gets worse than `level` again, at larger x */
    bool climbs;         /* it is still improving at the last x, so more data may move the knee */
    bool smooth;         /* a smooth shape fits; otherwise the interval ends at points */
    enum direction direction;
};

/* The same curve always gives the same answer. Fails for a categorical or oversized curve. */
bool knee_fit(struct knee *knee, const struct curve *curve, kw_error *error);
