/* The axes of a chart: their ranges and multiples. */
#pragma once

#include "analysis/report/chart.h"

struct scale {
    double from, to; /* places, as scale_place gives them */
    double divisor;
    const char *multiple; /* the divisor in words; empty for 1 */

    /* A logarithmic x axis shows 0 at `gap` to the left of the least positive value. */
    bool logarithmic, zero;
    double least, most, gap;
};

struct scale scale_x(const struct chart *charts, size_t count);
struct scale scale_y(const struct chart *chart);
/* NaN for a value that a logarithmic y axis cannot show. */
double scale_place(const struct scale *scale, double value);
/* What follows a number, such as "k", where the user's label leaves the multiple unsaid. */
struct phrase scale_suffix(const struct scale *scale, const struct quantity *quantity);

enum {
    MOST_X_VALUES = 40
};

/* In order. `count` is 0 if they are too many to be a grid of settings. */
struct x_values {
    double value[MOST_X_VALUES];
    size_t count;
};

struct x_values x_values_of(const struct chart *chart);
