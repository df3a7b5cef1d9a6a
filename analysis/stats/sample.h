/* A curve made ready for fitting: rescaled, of bounded size, and weighted by its noise. */
#pragma once

#include "analysis/stats/noise.h"

enum {
    SAMPLE_MAX_POINTS = 128
};

struct sample {
    size_t count;
    double x[SAMPLE_MAX_POINTS];     /* from 0 to about 1 */
    double y[SAMPLE_MAX_POINTS];     /* within -1 and 1 */
    double noise[SAMPLE_MAX_POINTS]; /* the likely variance of y */
    double noise_freedom;            /* how firmly that is known */
    /* A further variance for low points when accounts of the curve are compared. They have no
     * bearing on the knee, and must not outvote those that have. */
    double leeway[SAMPLE_MAX_POINTS];
    double origin, x_unit, y_unit; /* undo the rescaling */
    double step;                   /* the first gap in x */

    /* For smooth shapes, which are not held to the data exactly. */
    double slack[SAMPLE_MAX_POINTS];  /* the variance that a shape is allowed beyond the noise */
    double weight[SAMPLE_MAX_POINTS]; /* the inverse of both, but for a common factor */
    double scatter, scatter_freedom;  /* the weighted squares among repetitions */
    bool noise_known;                 /* the common factor is then about 1 */
    double least_variance;            /* to add to the common factor */
};

/* The curve has at least three points. */
bool sample_prepare(struct sample *sample, const struct curve *curve, kw_error *error);
