/* A curve plots one column against another. At each x it has the mean of y and a confidence
 * interval. */
#pragma once

#include "analysis/stats/direction.h"
#include "analysis/stats/rows.h"

struct point {
    double x;          /* On a categorical curve, x counts 0, 1, 2 and so on. */
    const char *label; /* The text of x in the table. */
    size_t row;        /* The first row that has this x. */
    size_t count;      /* The number of repetitions, which is at least 1. */
    double mean;
    double deviation; /* The standard deviation of the repetitions, or NaN if there is only one. */
    /* Student's 95% interval of the mean, or NaN if there is only one repetition. */
    double low, high;
};

struct curve {
    /* The points are sorted by x, or by first appearance if the curve is categorical. */
    struct point *points;
    size_t count;
    bool categorical;
    /* Whether higher or lower y is better, judged from the column's name. A caller may change
     * it. */
    enum direction direction;
    size_t failed; /* The number of rows left out because their runs failed. */
    size_t blank;  /* The number of rows left out because they lack x or y. */
};

enum axis {
    AXIS_NUMERIC, /* An x that is not a number is an error. */
    /* An x that is not a number makes the curve categorical. An empty x is labelled "default". */
    AXIS_ANY
};

/* Builds the curve of column y against column x. If x is NO_COLUMN and the axis is AXIS_ANY, all
 * rows make one point. A curve may have no points, and is left empty on failure. */
bool curve_build(struct curve *curve, const struct rows *rows, size_t x, size_t y, enum axis axis,
                 kw_error *error);
void curve_release(struct curve *curve);

/* Fills a point's count, mean, deviation and interval from at least one value. */
void point_summarise(struct point *point, const double *values, size_t count);
