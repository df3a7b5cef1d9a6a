/* Chooses the range of each axis of a chart, and whether its labels count in thousands, millions
 * and so on. */
#pragma once

#include "analysis/report/chart.h"

struct scale {
    double from, to; /* The ends of the axis, as scale_place gives them. */
    double divisor;
    const char *multiple; /* The divisor in words, such as "thousand". It is empty for 1. */

    /* If `zero` is set, a logarithmic x axis also shows 0, at the distance `gap` to the left of the
     * least positive value. */
    bool logarithmic, zero;
    double least, most, gap;
};

struct scale scale_x(const struct chart *charts, size_t count);
struct scale scale_y(const struct chart *chart);
/* Returns a value's place on the axis, or NaN if a logarithmic y axis cannot show it. */
double scale_place(const struct scale *scale, double value);
/* Returns a suffix for the numbers on the axis, such as "k" for thousands. It is needed only under
 * a label that the user gave, since other labels name the multiple. */
struct phrase scale_suffix(const struct scale *scale, const struct quantity *quantity);

enum {
    MOST_X_VALUES = 40
};

/* The distinct values of x, in rising order. `count` is 0 if there are more than MOST_X_VALUES. */
struct x_values {
    double value[MOST_X_VALUES];
    size_t count;
};

struct x_values x_values_of(const struct chart *chart);
