/* Estimates how far each mean of a curve may be from its true value. */
#pragma once

#include "analysis/stats/curve.h"

/* The least standard deviation that is assumed, as a share of the highest y. Steadier data count as
 * exact. */
#define LEAST_NOISE 3e-4

struct noise {
    const struct curve *curve;
    double y_unit;
    double variance; /* The variance of one run at the highest y, with y measured in `y_unit`. */
    double power;    /* The variance grows as y to this power. */
    double freedom;  /* The degrees of freedom among the repetitions. */
    /* The sum of squares among the repetitions, with each point's scaled to the highest y. */
    double squares;
    double variance_freedom; /* The degrees of freedom that the estimate of `variance` is worth. */
    /* Whether there are enough repeated runs to estimate the noise from. Otherwise it is judged
     * from neighbouring points. */
    bool repeated;
};

/* The curve must have at least three points, and outlive `noise`. Returns false if memory runs
 * out. */
bool noise_measure(struct noise *noise, const struct curve *curve, double y_unit);
/* Returns the variance of one point's mean, which is always above zero. */
double noise_at(const struct noise *noise, size_t point);
/* Returns the variance at this y as a share of the variance at the highest y. */
double noise_share(double y, double power);
