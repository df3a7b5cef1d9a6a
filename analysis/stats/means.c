#include "analysis/stats/means.h"

#include <gsl/gsl_interp.h>
#include <math.h>

enum {
    /* The interpolating cubic uses the two points round a crossing, and one more on each side. */
    AROUND = 4,
    BISECTIONS = 40
};

double means_highest(const struct curve *curve)
{
    double highest = -INFINITY;
    for (size_t i = 0; i < curve->count; i++)
        highest = fmax(highest, curve->points[i].mean);
    return highest;
}

static double slope_before(const struct point *point)
{
    return (point->mean - point[-1].mean) / (point->x - point[-1].x);
}

/* Returns the x at which the curve reaches `level`, between `after` and the point before. Where the
 * curve is flattening, a straight line would put that x too high. Steffen's cubic follows the bend
 * and stays between the two means. */
static double bent_crossing(const struct point *after, double level, double straight)
{
    double x[AROUND], y[AROUND], low = after[-1].x, high = after->x;
    for (int i = 0; i < AROUND; i++) {
        x[i] = after[i - 2].x;
        y[i] = after[i - 2].mean;
    }
    gsl_interp *cubic = gsl_interp_alloc(gsl_interp_steffen, AROUND);
    if (!cubic)
        return straight;
    gsl_interp_init(cubic, x, y, AROUND);
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = low + (high - low) / 2;
        *(gsl_interp_eval(cubic, x, y, middle, NULL) < level ? &low : &high) = middle;
    }
    gsl_interp_free(cubic);
    return high;
}

double means_crossing(const struct curve *curve, double level, double x)
{
    const struct point *after = NULL, *end = curve->points + curve->count;
    double nearest = NAN;
    for (const struct point *point = curve->points + 1; point < end; point++) {
        if (point[-1].mean >= level || point->mean < level)
            continue;
        const double share = (level - point[-1].mean) / (point->mean - point[-1].mean);
        const double straight = point[-1].x + share * (point->x - point[-1].x);
        if (!after || fabs(straight - x) < fabs(nearest - x)) {
            after = point;
            nearest = straight;
        }
    }
    const bool bending = after && after - curve->points >= 2 && after + 1 < end &&
                         slope_before(after - 1) > slope_before(after) &&
                         slope_before(after) > slope_before(after + 1);
    return bending ? bent_crossing(after, level, nearest) : nearest;
}
