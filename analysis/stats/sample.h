/* A sample is a curve made ready for fitting: rescaled, of bounded size, and weighted by its
 * noise. */
#pragma once

#include "analysis/stats/noise.h"

enum {
    SAMPLE_MAX_POINTS = 128
};

struct sample {
    size_t count;
    double x[SAMPLE_MAX_POINTS];     /* Rescaled to run from 0 to about 1. */
    double y[SAMPLE_MAX_POINTS];     /* Rescaled to lie between -1 and 1. */
    double noise[SAMPLE_MAX_POINTS]; /* The estimated variance of each y. */
    double noise_freedom;            /* The degrees of freedom of those estimates. */
    /* A further variance for points with a low y, used when the smooth and piecewise models are
     * compared. Such points have no bearing on the knee, and must not outvote those that do. */
    double low_variance[SAMPLE_MAX_POINTS];
    /* The curve's own values are origin + x * x_unit and y * y_unit. */
    double origin, x_unit, y_unit;
    double step; /* The gap between the first two values of x. */

    /* The fields below are used only to fit smooth shapes, which need not match the data
     * exactly. */
    /* The variance by which a shape may miss each point, beyond the noise. */
    double slack[SAMPLE_MAX_POINTS];
    /* The inverse of noise plus slack, up to a factor that all points share. */
    double weight[SAMPLE_MAX_POINTS];
    /* The weighted sum of squares among repetitions, and its degrees of freedom. */
    double scatter, scatter_freedom;
    /* Whether the noise was estimated from repeated runs. If so, the unknown factor in `weight` is
     * about 1. */
    bool noise_known;
    double least_variance; /* This is added to any estimate of the unknown factor in `weight`. */
};

/* Makes the sample from a curve, which must have at least three points. */
bool sample_prepare(struct sample *sample, const struct curve *curve, kw_error *error);
