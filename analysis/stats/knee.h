/* The knee of a curve: the least x at which it reaches 90% of its best level.
 *
 * Where `curve.direction` says that lower is better, the same holds of 1 / y, so a time has the
 * knee of its rate. If such a curve touches zero, the knee is where 90% of its drop is done. */
#pragma once

#include "analysis/stats/curve.h"

#define KNEE_LEVEL 0.9

enum {
    KNEE_MIN_POINTS = 4,
    KNEE_MAX_POINTS = 100000
};

enum knee_finding {
    KNEE_FOUND,
    KNEE_FLAT,    /* no rise that stands out from the noise, or within 10% of its best at once */
    KNEE_FALLING, /* at its best from the first x, and lower later */
    KNEE_RISING,  /* still rising at the last x */
    KNEE_TOO_FEW,
    KNEE_NOT_POSITIVE /* the best level is not above 0, so 90% of it means nothing */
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

/* One word for scripts, as in "rising", and a phrase for people, as in "no knee: ...". */
const char *knee_finding_name(enum knee_finding finding);
const char *knee_finding_text(enum knee_finding finding);
