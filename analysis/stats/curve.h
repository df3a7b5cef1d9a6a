/* One column against another: the mean at each x, with its interval. */
#pragma once

#include "analysis/stats/direction.h"
#include "analysis/stats/rows.h"

struct point {
    double x;          /* 0, 1, 2 ... on a categorical curve */
    const char *label; /* x as the table has it */
    size_t row;        /* the first row at this x */
    size_t count;      /* of repetitions; at least 1 */
    double mean;
    double deviation; /* of one repetition; NaN if there is only one */
    double low, high; /* Student's 95% interval of the mean; NaN likewise */
};

struct curve {
    struct point *points; /* by rising x, or in order of first appearance if categorical */
    size_t count;
    bool categorical;
    enum direction direction; /* of y, going by its name; a caller may change it */
    size_t failed;            /* rows left out for their status */
    size_t blank;             /* rows left out for want of an x or y */
};

enum axis {
    AXIS_NUMERIC, /* an x that is not a number is an error */
    AXIS_ANY      /* it makes the curve categorical, and so does an empty x, labelled "default" */
};

/* With NO_COLUMN and AXIS_ANY for x, all rows make one point. A curve may have no points. On
 * failure it is empty. */
bool curve_build(struct curve *curve, const struct rows *rows, size_t x, size_t y, enum axis axis,
                 kw_error *error);
void curve_release(struct curve *curve);

/* Fills a point's count, mean, deviation and interval from at least one value. */
void point_summarise(struct point *point, const double *values, size_t count);
