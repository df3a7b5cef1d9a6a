/* A curve made ready for fitting: rescaled, of bounded size, and weighted by its noise. */
#pragma once

#include "analysis/stats/curve.h"

enum {
    SAMPLE_MAX_POINTS = 96
};

struct sample {
    size_t count;
    double x[SAMPLE_MAX_POINTS];      /* from 0 to about 1 */
    double y[SAMPLE_MAX_POINTS];      /* within -1 and 1 */
    double weight[SAMPLE_MAX_POINTS]; /* the inverse variance of y, but for a common factor */
    double origin, x_unit, y_unit;    /* undo the rescaling */
    double step;                      /* the first gap in x */
    double scatter, scatter_freedom;  /* the weighted squares among repetitions */
    bool noise_known;                 /* from repetitions; the common factor is then about 1 */
    double least_variance;            /* to add to the common factor */
};

/* The curve has at least two points. False if its numbers are too large to work with. */
bool sample_prepare(struct sample *sample, const struct curve *curve);
