/* The axes of a chart: their ranges, multiples and tics. */
#pragma once

#include "analysis/report/chart.h"

struct scale {
    double from, to; /* places, as scale_place gives them */
    double divisor;
    const char *multiple; /* the divisor in words; empty for 1 */

    /* A logarithmic axis shows 0 at `gap` to the left of the least positive value. */
    bool logarithmic, zero;
    double least, most, gap;
};

struct scale scale_x(const struct chart *charts, size_t count);
struct scale scale_y(const struct chart *chart);
double scale_place(const struct scale *scale, double value);

/* Writes the range and tics of an x axis that is `width` pixels long. */
void scale_write_x(FILE *script, const struct scale *scale, const struct chart *chart,
                   double width);
/* The pixels that the tics' labels need below such an axis. */
double scale_depth(const struct chart *chart, double width);
